"""The functions, classes and arguments of commit 41fbd79 stay. A name ending in = is a keyword."""

import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

RELEASED = json.loads(Path(__file__).with_name("released_api.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_call_still_binds(name):
    public = resolve_name(name)
    assert callable(public)
    if RELEASED[name]:
        parameters = inspect.signature(public).parameters
        positional = [argument for argument in RELEASED[name] if not argument.endswith("=")]
        assert [key for key in parameters if key != "self"][: len(positional)] == positional
        assert {argument.rstrip("=") for argument in RELEASED[name]} <= set(parameters)
