"""Users' encoders in an experiment: telling when one has changed, and sending it to the runs."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pbenc.cnf.functions import Function

_INSTALLED = {sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")}


def function_digest(function: Function) -> str:
    """A digest of the function's code, and of the user's own functions and data that it names.

    Comments, line numbers and the rest of its file do not count.
    """
    text = "\0".join(_parts(function, {}))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


@contextmanager
def sent_by_value(functions: Iterable[Function]) -> Iterator[None]:
    """Pickle the code of these functions, as a worker on another machine lacks their files."""
    import cloudpickle

    inner = (function.func if isinstance(function, partial) else function for function in functions)
    modules = {sys.modules.get(getattr(function, "__module__", "")) for function in inner}
    with ExitStack() as stack:
        for module in modules:
            is_new = module and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
            if module and is_new and _is_users(module):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _is_users(module: ModuleType | None) -> bool:
    """Whether the code is the user's own, and not that of Python or of an installed package."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if file is None or module.__name__.partition(".")[0] == "pbenc":
        return False
    return not any(map(Path(file).is_relative_to, _INSTALLED))


def _parts(item: Any, seen: dict[int, object]) -> Iterator[str]:
    if isinstance(item, str | bytes | int | float | Fraction | Decimal | range | None):
        yield repr(item)
    elif isinstance(item, set | frozenset):
        yield from sorted("".join(_parts(each, {})) for each in item)
    elif isinstance(item, tuple) or id(item) not in seen:
        # `seen` also keeps each object alive, so that no later one gets its id.
        seen[id(item)] = item
        yield type(item).__name__
        for each in _contents(item):
            yield from _parts(each, seen)


def _contents(item: Any) -> Iterable[object]:
    match item:
        case tuple() | list():
            return item
        case dict():
            return item.items()
        case CodeType():
            return item.co_code, item.co_names, item.co_consts
        case partial():
            return item.func, item.args, item.keywords
        case MethodType():
            return item.__func__, item.__self__
        case ModuleType():
            is_read = _is_users(item) and getattr(item, "__file__", None)
            return [Path(str(item.__file__)).read_bytes() if is_read else item.__name__]
        case FunctionType() | type() if not _is_users(sys.modules.get(item.__module__)):
            return item.__module__, item.__qualname__, getattr(item, "__code__", None)
        case FunctionType():
            named = [item.__globals__.get(name) for name in _names(item.__code__)]
            enclosed = [cell.cell_contents for cell in item.__closure__ or ()]
            return item.__code__, item.__defaults__, item.__kwdefaults__, named, enclosed
        case type():
            return [*item.__bases__, *(v for k, v in vars(item).items() if k != "__firstlineno__")]
    if hasattr(item, "tolist"):
        return [item.tolist()]
    inner = getattr(item, "__wrapped__", None) or getattr(item, "fget", None)
    is_own = _is_users(sys.modules.get(type(item).__module__))
    return (type(item), getattr(item, "__dict__", None)) if is_own else [inner]


def _names(code: CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names(each))]
