"""Refusing what a program passes or writes by mistake, with an example of what works."""

import os
import reprlib
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, wraps
from numbers import Integral, Number, Real
from types import NoneType, SimpleNamespace, UnionType
from typing import Any, NoReturn, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from pbenc.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

# The annotations that take other classes too, and what messages call them.
_CLASSES: dict[object, tuple[Any, str]] = {
    bool: (Integral | np.bool_ | None, "True or False"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "a string"),
    os.PathLike: (os.PathLike, "a path"),
    Callable: (Callable, "a function"),
}
_NEGATIVE_WORDS = "no", "n", "false", "off", "0"


def checked(example: str, but: Collection[str] = ()) -> Callable[[Function], Function]:
    """Make a public function refuse any argument that does not fit its annotation.

    The message shows the `example` of a call. The function itself checks the parameters in `but`.
    """

    def decorate(function: Function) -> Function:
        names = function.__code__.co_varnames[: function.__code__.co_argcount]

        # An annotation may name a class that does not exist yet when the function is made.
        @cache
        def hints() -> dict[str, Any]:
            own = {k: v for k, v in function.__annotations__.items() if k not in (*but, "return")}
            return get_type_hints(SimpleNamespace(__annotations__=own), function.__globals__)

        def accepted(name: str, value: Any) -> Any:
            if name not in hints() or _fits(value, hint := hints()[name]):
                return value
            for meant in _readings(value, hint):
                if _fits(meant, hint):
                    return meant
            cause = f"{name} must be {_described(hint)}, not {shown(value)}"
            raise InputError(f"{cause}; call it as in {example}")

        @wraps(function)
        def checking(*arguments: Any, **keywords: Any) -> Any:
            leading = [*map(accepted, names, arguments), *arguments[len(names) :]]
            return function(*leading, **{k: accepted(k, v) for k, v in keywords.items()})

        return cast(Function, checking)

    return decorate


def refusal(message: str) -> Any:
    """A method, such as an operator, that only says what to write in its place."""

    def refuse(*_: object, **__: object) -> NoReturn:
        raise InputError(message)

    return refuse


def whole(value: Any) -> int | None:
    """The integer that equals a number of any type, such as 3.0; None if there is none."""
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if isinstance(value, Number) and not isinstance(value, complex | np.complexfloating):
        number: Any = value
        # NaN and the infinities have no integer part.
        with suppress(ValueError, OverflowError):
            return int(number) if number == int(number) else None
    return None


def shown(value: object) -> str:
    """As `repr`, but short enough for a message."""
    if callable(value) and hasattr(value, "__name__"):
        return f"the {'class' if isinstance(value, type) else 'function'} {value.__name__}"
    brief = reprlib.Repr()
    brief.maxother = brief.maxstring = 60
    return " ".join(brief.repr(value).split())


def is_iterable(value: object) -> bool:
    """Arrays count, unless they have no dimension."""
    return hasattr(value, "__iter__") and getattr(value, "shape", None) != ()


def is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _readings(value: Any, hint: Any) -> Iterator[Any]:
    """What a value of another type plainly stands for, such as 3 for 3.0 or None for []."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        yield value.item()
    if (number := whole(value)) is not None:
        yield number
    if isinstance(value, int | str | list | tuple | set | dict):
        if not value:
            yield None
        # Python takes the text "no" for true, which is never what was meant.
        elif hint is bool and not (isinstance(value, str) and value.lower() in _NEGATIVE_WORDS):
            yield True


def _fits(value: Any, hint: Any) -> bool:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if kind in _CLASSES:
        return isinstance(value, _CLASSES[kind][0])
    if kind is Hashable:
        return is_hashable(value)
    if kind is Mapping:
        return hasattr(value, "items") and _items_fit([v for _, v in value.items()], parts[1])
    if kind in (Iterable, Collection, Sequence):
        if not hasattr(value, "__len__"):
            # Reading an iterator would use it up.
            return kind is Iterable and is_iterable(value)
        return is_iterable(value) and _items_fit(value, parts[0])
    return kind is Any or isinstance(value, kind)


def _items_fit(items: Any, hint: Any) -> bool:
    # The numbers in a table are checked by the function, which can say where the wrong one is.
    if hint in (Any, int):
        return True
    if isinstance(items, str | range):
        items = items[:1]
    if hint is Hashable:
        return is_hashable(tuple(items))
    return all(_fits(item, hint) for item in items)


def _described(hint: Any) -> str:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return " or ".join(_described(part) for part in parts if part is not NoneType)
    if kind in _CLASSES:
        return _CLASSES[kind][1]
    if kind is Mapping:
        return f"a dict in which each value is {_described(parts[1])}"
    if kind in (Iterable, Collection, Sequence):
        if parts[0] in (Any, int, Hashable):
            return (
                "a list" + {Any: "", int: " of numbers", Hashable: " of hashable values"}[parts[0]]
            )
        return f"a list in which each item is {_described(parts[0])}"
    return f"{'an' if kind.__name__[0] in 'AEIOU' else 'a'} {kind.__name__}"
