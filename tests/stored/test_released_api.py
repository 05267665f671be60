"""The functions, classes and arguments of 41fbd79 and 648fb1a stay. A final = marks a keyword."""

import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

RELEASED = [
    pytest.param(name, arguments, id=f"{file}-{name}")
    for file in ("released_api.json", "released_api_third.json")
    for name, arguments in json.loads(Path(__file__).with_name(file).read_bytes()).items()
]


@pytest.mark.parametrize(("name", "arguments"), RELEASED)
def test_a_released_call_still_binds(name, arguments):
    public = resolve_name(name)
    assert callable(public)
    if arguments:
        parameters = inspect.signature(public).parameters
        positional = [argument for argument in arguments if not argument.endswith("=")]
        assert [key for key in parameters if key != "self"][: len(positional)] == positional
        assert {argument.rstrip("=") for argument in arguments} <= set(parameters)
