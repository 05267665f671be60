import os
from typing import NamedTuple
from unittest import mock

import pytest

from rapjax.cli import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def rapjax(tmp_path, monkeypatch, capsys):
    """The command, in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)
    with mock.patch.dict(os.environ):
        yield lambda *arguments: Ran(main.run(arguments), *capsys.readouterr())
