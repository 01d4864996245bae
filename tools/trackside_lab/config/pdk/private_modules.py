"""Modules made from text, one for each importer.

Boards share no memory, but simulated ones live in one process. So each copy of a device gets a
module of its own, and a copy of a run gets copies of those.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import lru_cache
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any


@lru_cache(maxsize=8)
def _compiled(source: str, path: str) -> CodeType:
    return compile(source, path, "exec", dont_inherit=True)


class PrivateModule(ModuleType):
    def __init__(self, name: str, source: str, path: str) -> None:
        super().__init__(name)
        self.__file__, self.__source__ = path, source
        with _LOCK:
            sys.modules[name] = self  # a dataclass looks for its module there
            try:
                exec(_compiled(source, path), vars(self))
            finally:
                del sys.modules[name]

    def __deepcopy__(self, memo: dict[int, Any]) -> "PrivateModule":
        """Objects that are copied after it belong to the new module's classes."""
        new = PrivateModule(self.__name__, self.__source__, str(self.__file__))
        memo[id(self)] = new
        own = [
            (value, getattr(new, name))
            for name, value in vars(self).items()
            if getattr(value, "__module__", "") == self.__name__
            and hasattr(value, "__qualname__")
            and hasattr(new, name)
        ]
        memo |= {id(old): fresh for old, fresh in own}
        for old, fresh in [(self, new), *own]:
            for name, value in vars(old).items():
                if _is_data(name, value):
                    with suppress(TypeError):  # such as an open file: the new one has its own
                        setattr(fresh, name, deepcopy(value, memo))
        return new


def _is_data(name: str, value: object) -> bool:
    is_code = isinstance(value, type | ModuleType) or hasattr(value, "__get__")
    return not (is_code or name.startswith(("__", "_abc")))


class _Finder(MetaPathFinder, Loader):
    def __init__(self) -> None:
        self.makers: dict[str, Callable[[], ModuleType]] = {}

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.makers else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return self.makers[spec.name]()

    def exec_module(self, module: ModuleType) -> None:
        """`create_module` has already run the code."""


_FINDER = _Finder()
_LOCK = threading.RLock()  # a worker may have threads, and they share sys.modules


@contextmanager
def importable(name: str, make: Callable[[], ModuleType]) -> Iterator[None]:
    """Within this block, `import name` calls `make`, even if a file has that name."""
    with _LOCK:
        if _FINDER not in sys.meta_path:
            sys.meta_path.insert(0, _FINDER)
        _FINDER.makers[name] = make
        try:
            yield
        finally:
            del _FINDER.makers[name]
