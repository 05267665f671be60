"""Tell a user's code from libraries', and point at the line of theirs that went wrong."""

import dis
import inspect
import linecache
import re
import site
import sys
import sysconfig
import traceback
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from rapjax.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]


@cache
def _library_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return (_PACKAGE, *(Path(folder).resolve() for folder in folders))


@cache
def is_users_file(filename: str) -> bool:
    """Whether a source file lies outside rapjax, the standard library and installed packages."""
    if filename.startswith("<frozen"):
        return False
    path = Path(filename).resolve()
    return not (any(map(path.is_relative_to, _library_folders())) or _is_installed(path))


def _is_installed(path: Path) -> bool:
    """Return whether a file is of a package that was installed elsewhere on Python's path.

    A cluster's modules, `pip install --target` and a `.pth` file all put libraries there.
    """
    for folder in (Path(entry).resolve() for entry in sys.path):
        if folder in path.parents and (
            folder.name in ("site-packages", "dist-packages")
            or path.relative_to(folder).parts[0] in _installed_in(folder)
        ):
            return True
    return False


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """Return the names of the files and folders that an installer has put into this one."""
    records = (path.read_text(errors="replace") for path in folder.glob("*.dist-info/RECORD"))
    return frozenset(re.findall(r"^[^/,\n]+", "\n".join(records), re.MULTILINE))


def code_of(function: Any) -> CodeType | None:
    """The code behind a function, a partial, a decorated function or a callable object."""
    function = inspect.unwrap(function)
    if isinstance(function, partial):
        return code_of(function.func)
    for candidate in (function, getattr(type(function), "__call__", None)):  # noqa: B004
        if isinstance(code := getattr(candidate, "__code__", None), CodeType):
            return code
    return None


def is_built_in(function: Any) -> bool:
    """Whether the function is one of rapjax's."""
    code = code_of(function)
    return code is not None and Path(code.co_filename).resolve().is_relative_to(_PACKAGE)


def definition(function: Any) -> str:
    """Where a function is defined."""
    code = code_of(function)
    return _place(code, code.co_firstlineno) if code else repr(function)


def returning(function: Any) -> str:
    """Where a function returns, if it does so in one place; or else where it is defined."""
    if (code := code_of(function)) is None:
        return repr(function)
    lines = {
        instruction.positions.lineno
        for instruction in dis.get_instructions(code)
        if instruction.opname.startswith("RETURN_") and instruction.positions
    }
    return _place(code, (len(lines) == 1 and lines.pop()) or code.co_firstlineno)


def innermost(frames: Iterable[tuple[FrameType, int]], function: Any = None) -> str | None:
    """The last of the frames that is the user's, or is in the file of their `function`."""
    home = code_of(function) if function is not None and not is_built_in(function) else None
    places = [
        _place(frame.f_code, line)
        for frame, line in frames
        if is_users_file(frame.f_code.co_filename)
        or (home and frame.f_code.co_filename == home.co_filename)
    ]
    return places[-1] if places else None


def executing(frame: FrameType | None, function: Any) -> str:
    """The user's line that a stack, given by its top `frame`, has reached."""
    frames = list(traceback.walk_stack(frame))[::-1] if frame else []
    return innermost(frames, function) or definition(function)


def raised(
    name: str, error: BaseException, function: Any = None, kind: str = "algorithm"
) -> InputError:
    """Return the error to give when the user's algorithm or problem, `name`, raised `error`."""
    cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}".rstrip(": ")
    return failure(name, f"it raised {cause}", of_error(error, function), kind)


def of_error(error: BaseException, function: Any = None) -> str | None:
    """Return the user's line at which an exception arose."""
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}"
    return innermost(traceback.walk_tb(error.__traceback__), function)


def here() -> str | None:
    """Return the user's line that led to this call."""
    return innermost(list(traceback.walk_stack(sys._getframe()))[::-1])


def failure(name: str, cause: str, place: str | None, kind: str = "algorithm") -> InputError:
    return located(f"{kind} {name}: {cause}", place)


def located(message: str, place: str | None) -> InputError:
    return InputError(message + (f"\n  at {place}" if place else ""))


def _place(code: CodeType, line: int) -> str:
    text = linecache.getline(code.co_filename, line).strip()
    return f"{code.co_filename}, line {line}, in {code.co_name}" + (f": {text}" if text else "")
