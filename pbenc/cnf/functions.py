"""A user's function on plain PySAT data, as an encoder of the same form as the built-in ones."""

import inspect
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any, TypeAlias, cast

import numpy as np

from pbenc.arguments import is_iterable, shown
from pbenc.arrays import Bools, Ints
from pbenc.cnf.blocks import Clauses
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import (
    AtMostOneEncoder,
    Encoder,
    Groups,
    Kind,
    ObjectiveEncoder,
    Plan,
    SequenceEncoder,
    Some,
    SumEncoder,
    built_in,
)
from pbenc.cnf.template import Template, input_index
from pbenc.errors import EncoderError, InputError, InternalError, SolverError

Function: TypeAlias = Callable[..., Any]
# The name of a built-in encoder, or a user's function.
Choice: TypeAlias = str | Callable[..., Any]

FORMS: dict[Kind, type[Encoder]] = {
    form.kind: form for form in (SequenceEncoder, SumEncoder, AtMostOneEncoder, ObjectiveEncoder)
}
_PARAMETERS = {
    Kind.SEQUENCES: ("automaton", "literals", "pool"),
    Kind.SUMS: ("groups", "bound", "pool"),
    Kind.AT_MOST_ONE: ("literals", "pool"),
    Kind.OBJECTIVE: ("literals", "pool"),
}
_LARGEST_VARIABLE = 2**31 - 1


def name_of(choice: Choice) -> str:
    if isinstance(choice, str):
        return choice
    if isinstance(choice, partial) and not hasattr(choice, "__name__"):
        return name_of(choice.func)
    return getattr(choice, "__name__", type(choice).__name__)


def encoder_for(form: type[Some], choice: Choice) -> Some:
    """Refuse an unknown name, or a function that cannot take the arguments of this kind."""
    if isinstance(choice, str):
        return built_in(form, choice)
    _check_signature(form.kind, choice)
    name, unknown_size = name_of(choice), lambda inputs: 0
    encoder: Encoder
    match form.kind:
        case Kind.SEQUENCES:
            encoder = SequenceEncoder(name=name, of_automaton=partial(_sequence, choice))
        case Kind.SUMS:
            encoder = SumEncoder(name=name, plan=partial(_sum, choice))
        case Kind.AT_MOST_ONE:
            encode = partial(_at_most_one, choice)
            encoder = AtMostOneEncoder(name=name, encode=encode, literals=unknown_size)
        case Kind.OBJECTIVE:
            encoder = ObjectiveEncoder(name=name, count=partial(_counter, choice))
    return cast(Some, encoder)


@contextmanager
def suspecting(choices: Iterable[Choice | None]) -> Iterator[None]:
    """Where a user's function made clauses, a wrong solution is no longer called pbenc's bug."""
    try:
        yield
    except InternalError as error:
        if not (names := dict.fromkeys(map(name_of, filter(callable, choices)))):
            raise
        advice = f"test the encoder {' and '.join(names)} with check_encoding"
        raise SolverError(f"{error.args[0]}; {advice}") from None


def _check_signature(kind: Kind, function: Function) -> None:
    wanted = f"{kind} must be a name or a function of ({', '.join(_PARAMETERS[kind])})"
    if not callable(function):
        raise InputError(f"{wanted}, not {shown(function)}")
    try:
        signature = inspect.signature(function)
    except ValueError:
        # A function from an extension module may not declare its parameters.
        return
    try:
        signature.bind(*_PARAMETERS[kind])
    except TypeError:
        taken = ", ".join(signature.parameters)
        raise InputError(f"{wanted}, but {name_of(function)} takes ({taken})") from None


def literals_by_position(symbols: tuple[Any, ...], allowed: Bools) -> list[dict[Any, int]]:
    """A template's inputs, as `literals[position][symbol]`."""
    variables = (input_index(allowed) + 1).tolist()
    return [
        {symbols[symbol]: row[symbol] for symbol in np.flatnonzero(mask).tolist()}
        for row, mask in zip(variables, allowed, strict=True)
    ]


def _sequence(function: Function, automaton: Any, allowed: Bools, is_strong: bool) -> Template:
    inputs = int(allowed.sum())
    if automaton.is_empty or not automaton.length:
        return Template.constant(not automaton.is_empty, inputs)
    literals = literals_by_position(automaton.symbols, allowed)
    call = _Call(function, range(1, inputs + 1), inputs, automaton.without_costs(), literals)
    return Template(call.clauses(call.returned), inputs, call.top - inputs)


def _sum(function: Function, groups: Groups, bound: int) -> Plan:
    def build(pool: Pool) -> Clauses:
        given = [abs(literal) for group in groups for _, literal in group]
        call = _Call(function, given, pool.top, [list(group) for group in groups], bound)
        clauses = call.clauses(call.returned)
        pool.top = call.top
        return clauses

    return Plan(0, build)


def _at_most_one(function: Function, inputs: int) -> Template:
    given = range(1, inputs + 1)
    call = _Call(function, given, inputs, list(given))
    return Template(call.clauses(call.returned), inputs, call.top - inputs)


def _counter(function: Function, inputs: int) -> tuple[Template, Ints]:
    given = range(1, inputs + 1)
    call = _Call(function, given, inputs, list(given))
    if not isinstance(call.returned, tuple) or len(call.returned) != 2:
        raise call.error(f"must return (clauses, outputs), not {shown(call.returned)}")
    clauses, outputs = call.clauses(call.returned[0]), call.clauses([call.returned[1]]).literals
    if len(outputs) != inputs:
        raise call.error(f"returned {len(outputs)} outputs for {inputs} literals")
    return Template(clauses, inputs, call.top - inputs), outputs


class _Call:
    """One call of a user's function, with a pool of its own whose variables start above `top`.

    The pool is new each time, so that a key such as `pool.id(("state", 3))` never names the
    variable of an earlier call.
    """

    def __init__(
        self, function: Function, given: Collection[int], top: int, *arguments: object
    ) -> None:
        from pysat.formula import IDPool

        self._name, self._given, self._first = name_of(function), given, top + 1
        self._pool, self.top = IDPool(start_from=top + 1), top
        self.returned = self._guarded(function, *arguments, self._pool)

    def error(self, cause: str) -> EncoderError:
        return EncoderError(f"the encoder {self._name} {cause}")

    def clauses(self, returned: Any) -> Clauses:
        """Check what the function returned, and raise `top` to the greatest variable in it."""
        lists = self._guarded(_as_lists, getattr(returned, "clauses", returned))
        if lists is None:
            raise self.error(f"must return a list of clauses, not {shown(returned)}")
        for clause in lists:
            if not isinstance(clause, list) or not all(map(_is_literal, clause)):
                expected = "a list of nonzero integers, with no closing 0"
                raise self.error(f"returned {shown(clause)} as a clause, which must be {expected}")
        clauses = Clauses.from_lists(lists)
        variables = np.abs(clauses.literals)
        if len(foreign := np.setdiff1d(variables[variables < self._first], list(self._given))):
            raise self.error(f"uses variable {foreign[0]}: it is not an input, nor from the pool")
        self.top = max(self.top, self._pool.top, int(variables.max(initial=0)))
        return clauses

    def _guarded(self, function: Function, *arguments: object) -> Any:
        """The function may run in another process, so the message says where it failed."""
        try:
            return function(*arguments)
        except MemoryError:
            raise
        except Exception as error:
            cause = f"raised {type(error).__name__}{_place(error)}: {error}"
            raise self.error(cause.removesuffix(": ")) from error


def _place(error: Exception) -> str:
    """The last line that was run in the file of the user's function."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    if not frames:
        return ""
    last = [frame for frame in frames if frame.filename == frames[0].filename][-1]
    # Code that was sent to another process may have lost the name of its file.
    file = f"{last.filename}, " if not last.filename.startswith("<") else ""
    return f" at {file}line {last.lineno}"


def _as_lists(clauses: Iterable[Any]) -> list[Any] | None:
    """A generator runs the user's code only now."""
    if not is_iterable(clauses):
        return None
    return [list(clause) if is_iterable(clause) else clause for clause in clauses]


def _is_literal(value: Any) -> bool:
    is_whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    return is_whole and 0 < abs(int(value)) <= _LARGEST_VARIABLE
