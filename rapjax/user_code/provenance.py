"""What code made some runs, so that runs of different code are never mixed.

The record is a mapping from each part of the code to a digest. The parts are the bytecode that
`fingerprint` follows, the file of each module of the user's that the functions can reach, and the
data that they can read from those modules or from a script. A module that is imported late, or an
older release, leaves parts out. So two records differ only if they disagree on a part that both
have.
"""

import ast
import hashlib
import inspect
import sys
from argparse import Namespace
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from importlib import import_module
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import jax
import numpy as np

from rapjax.user_code import fingerprint, places

#: By identity: the values that runs were seen to change, such as a log, with their first digests.
_STATE: dict[int, tuple[Any, str]] = {}


def record(functions: Iterable[Any]) -> dict[str, str]:
    """Return a digest of each part of the user's code behind the functions; none for rapjax's."""
    functions = list(functions)
    if (source := fingerprint.digest(functions)) is None:
        return {}
    reach = _Reach(functions)
    data = {name: _STATE.get(id(held[0]), held)[1] for name, held in reach.data.items()}
    return {"source": source, **reach.files, **data}


@contextmanager
def running(functions: Iterable[Any]) -> Iterator[None]:
    """Take the data that these functions change meanwhile for their state, and not their source."""
    functions = list(functions)
    before = _Reach(functions).data
    try:
        yield
    finally:
        after = _Reach(functions).data
        for name, (value, digest) in before.items():
            if name in after and after[name][0] is value and after[name][1] != digest:
                _STATE.setdefault(id(value), (value, digest))


def _hashed(content: Any) -> str:
    data = content if isinstance(content, bytes) else repr(content).encode()
    return hashlib.sha256(data).hexdigest()[:16]


class _Reach:
    """The files and the data that some functions can reach."""

    def __init__(self, functions: Iterable[Any]) -> None:
        self.files: dict[str, str] = {}
        self.data: dict[str, tuple[Any, str]] = {}
        self._seen: dict[int, Any] = {}
        self._modules: list[ModuleType] = []
        #: The names that the code uses, and those that it assigns to, which hold its state.
        self._used, self._assigned = set[str](), set[str]()
        roots = [f for f in functions if f is not None and not places.is_built_in(f)]
        self._homes = {code.co_filename for f in roots if (code := places.code_of(f))}
        for i, root in enumerate(roots):
            self._keep(f"the arguments of function {i + 1}", root)
        known = -1
        while known < (known := len(self._seen) + len(self.data)):
            for module in list(self._modules):
                for name in sorted(self._used & vars(module).keys()):
                    self._keep_global(vars(module), name)

    def _is_users(self, filename: str | None) -> bool:
        return filename in self._homes or bool(filename and places.is_users_file(filename))

    def _keep_global(self, namespace: Mapping[str, Any], name: str) -> None:
        if name not in self._assigned and not name.startswith("__"):
            self._keep(f"{namespace.get('__name__')}.{name}", namespace[name])

    def _keep(self, name: str, value: Any) -> None:
        if name not in self.data:
            self.data[name] = value, ""
            self.data[name] = value, _hashed(self._plain(value, ()))

    def _plain(self, value: Any, around: tuple[int, ...]) -> Any:
        """Return the data in a value, and follow the functions and modules in it."""
        if isinstance(value, fingerprint.CONSTANTS):
            return value
        if id(value) in around:
            return ...
        inner = partial(self._plain, around=(*around, id(value)))
        if isinstance(value, FunctionType | ModuleType | type):
            self._follow(value)
            return value.__name__
        if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
            value = jax.random.key_data(value)
        if hasattr(type(value), "__array__") and not isinstance(value, jax.core.Tracer):
            array = np.asarray(value)
            held = inner(array.tolist()) if array.dtype.hasobject else _hashed(array.tobytes())
            return array.shape, held
        if isinstance(value, Mapping):
            return [(inner(key), inner(item)) for key, item in list(value.items())]
        if isinstance(value, list | tuple | deque):
            return list(map(inner, value))
        if isinstance(value, set | frozenset):
            return sorted(map(repr, map(inner, value)))
        if isinstance(value, partial):
            return inner([value.func, value.args, value.keywords])
        if isinstance(value, MethodType):
            return inner([value.__func__, value.__self__])
        if inspect.getattr_static(value, "__wrapped__", None) is not None:
            return inner(value.__wrapped__)
        if isinstance(value, SimpleNamespace | Namespace) or self._is_users_class(type(value)):
            slots = {key: getattr(value, key, None) for key in getattr(value, "__slots__", ())}
            return inner([type(value), getattr(value, "__dict__", {}), slots])
        return type(value).__name__

    def _is_users_class(self, kind: type) -> bool:
        module = sys.modules.get(kind.__module__)
        return kind.__module__ == "__main__" or self._is_users(getattr(module, "__file__", None))

    def _follow(self, value: Any) -> None:
        if id(value) in self._seen:
            return
        self._seen[id(value)] = value
        if isinstance(value, ModuleType):
            self._follow_module(value)
        elif isinstance(value, FunctionType) and self._is_users(value.__code__.co_filename):
            self._follow_function(value)
        elif isinstance(value, type) and self._is_users_class(value):
            for base in (sys.modules.get(value.__module__), *value.__bases__):
                self._follow(base)
            for name, member in vars(value).items():
                member = getattr(member, "__func__", None) or getattr(member, "fget", member)
                if isinstance(member, FunctionType) or not name.startswith("_"):
                    self._keep(f"{value.__module__}.{value.__qualname__}.{name}", member)

    def _follow_module(self, module: ModuleType) -> None:
        filename = getattr(module, "__file__", None)
        imported = module.__name__ != "__main__" and sys.modules.get(module.__name__) is module
        if filename is None and imported and self._holds_users(module.__name__):
            self._modules.append(module)  # a folder without an __init__.py
        if not (imported and filename and self._is_users(filename) and Path(filename).is_file()):
            return
        source = Path(filename).read_bytes()
        self._modules.append(module)
        self.files[f"the module {module.__name__}"] = _hashed(source)
        for name in _imports(source, module.__package__):
            self._follow(sys.modules.get(name))

    def _follow_function(self, function: FunctionType) -> None:
        namespace, place = function.__globals__, f"{function.__module__}.{function.__qualname__}"
        instructions = list(fingerprint.instructions(function.__code__))
        texts = [i.argval for i in instructions if isinstance(i.argval, str)]
        self._used.update(texts)
        self._assigned.update(i.argval for i in instructions if i.opname == "STORE_GLOBAL")
        self._follow(sys.modules.get(function.__module__))
        if namespace.get("__name__") == "__main__":  # which has no file to answer for it
            constants = [i.argval for i in instructions if not isinstance(i.argval, CodeType)]
            self._keep(f"{place}()", [function.__code__.co_code, constants])
        self._keep(f"the defaults of {place}", [function.__defaults__, function.__kwdefaults__])
        for name in (i.argval for i in instructions if i.opname == "LOAD_GLOBAL"):
            if name in namespace:
                self._keep_global(namespace, name)
        # A list or a dict in a closure is usually a record of the runs, so only arrays count.
        for name, value in inspect.getclosurevars(function).nonlocals.items():
            if isinstance(value, np.ndarray):
                self._keep(f"{place}.{name}", value)
            else:
                self._plain(value, ())
        wanted = texts if {"import_module", "__import__"} & {*texts} else []
        for i, instruction in enumerate(instructions):
            if instruction.opname == "IMPORT_NAME":
                level, members = (before.argval for before in instructions[i - 2 : i])
                wanted += _named(instruction.argval, level, members, namespace.get("__package__"))
        for name in filter(self._holds_users, wanted):
            # A member may be no module, and the run itself reports a module that is at fault.
            with suppress(Exception):
                self._follow(import_module(name))

    def _holds_users(self, name: str) -> bool:
        """Return whether the top package of a module's name is the user's. It imports nothing."""
        try:
            spec = find_spec(top) if (top := name.partition(".")[0]).isidentifier() else None
        except ValueError:  # a module that was made in memory
            return False
        places = spec and ([spec.origin] if spec.has_location else spec.submodule_search_locations)
        return any(map(self._is_users, places or ()))


@lru_cache(maxsize=256)
def _imports(source: bytes, package: str | None) -> list[str]:
    """Return the names of all that a module's source may import."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # it has been edited since it was imported, or is compiled
        return []
    names = []
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [name for alias in node.names for name in _named(alias.name, 0, (), package)]
        elif isinstance(node, ast.ImportFrom):
            names += _named(node.module, node.level, [alias.name for alias in node.names], package)
    return names


def _named(module: str | None, level: Any, members: Any, package: str | None) -> list[str]:
    """Return an imported module, the packages around it, and its members, which may be modules."""
    if not isinstance(level, int) or (level and not package):
        level = 0
    parts = resolve_name("." * level + (module or ""), package).split(".")
    around = [".".join(parts[: i + 1]) for i in range(len(parts))]
    return around + [f"{around[-1]}.{member}" for member in members or ()]
