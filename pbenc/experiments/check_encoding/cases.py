"""Small random constraints of each kind, with their solutions enumerated from their definitions."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, product
from random import Random
from typing import Any, TypeAlias, TypeVar

from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import AtMostOneEncoder, ObjectiveEncoder, SumEncoder
from pbenc.cnf.sums import plan_at_most, within_limit

Item = TypeVar("Item")
Group: TypeAlias = tuple[tuple[int, int], ...]

# No random sum has more assignments than this to enumerate.
MOST_ASSIGNMENTS = 700


class Case(ABC):
    """One constraint on the variables of its `scope`."""

    # The number of random descents on which unit propagation is tried.
    dives = 4

    @property
    @abstractmethod
    def scope(self) -> list[int]: ...

    @abstractmethod
    def solutions(self) -> Iterator[set[int]]:
        """Each solution, as the literal that is true of each variable in the scope."""

    def context(self) -> list[list[int]]:
        """The clauses that an encoder may assume to be there beside its own."""
        return []

    def implied(self) -> list[list[int]]:
        """Clauses that the encoder's must imply, and that unit propagation may use."""
        return []

    @abstractmethod
    def clauses(self, encoder: Any) -> list[list[int]]: ...

    @abstractmethod
    def smaller(self) -> Iterator["Case"]:
        """Simpler cases, the boldest simplifications first."""

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """The constraint, under the names of the parameters of a user's function."""


def pairwise_clauses(literals: Sequence[int]) -> list[list[int]]:
    return [[-first, -second] for first, second in combinations(literals, 2)]


def with_true(literals: Sequence[int], true: Sequence[int]) -> set[int]:
    return {literal if literal in true else -literal for literal in literals}


def each_left_out(items: tuple[Item, ...]) -> Iterator[tuple[Item, ...]]:
    return (items[:place] + items[place + 1 :] for place in range(len(items)))


@dataclass(frozen=True)
class SumCase(Case):
    groups: tuple[Group, ...]
    bound: int

    @staticmethod
    def draw(random: Random, largest_weight: int) -> "SumCase":
        heaviest = min(random.choice([1, 3, 9, largest_weight]), largest_weight)
        widest, sizes, assignments = random.choice([1, 2, 4]), [], 1
        for _ in range(random.randint(2, 9)):
            size = random.randint(1, widest)
            if (assignments := assignments * (size + 1)) <= MOST_ASSIGNMENTS:
                sizes.append(size)
        # The literals have either sign, and their variables are in no order and have gaps.
        variables = iter(random.sample(range(1, 2 * sum(sizes)), sum(sizes)))
        groups = tuple(
            tuple(
                (random.randint(1, heaviest), random.choice([1, -1]) * next(variables))
                for _ in range(size)
            )
            for size in sizes
        )
        # A total that occurs, or one less, shows a bound that is off by one in either direction.
        total = sum(random.choice([0, *(weight for weight, _ in group)]) for group in groups)
        return SumCase(groups, max(total - random.randint(0, 1), 0))

    @property
    def _literals(self) -> list[int]:
        return [literal for group in self.groups for _, literal in group]

    @property
    def scope(self) -> list[int]:
        return sorted(map(abs, self._literals))

    def solutions(self) -> Iterator[set[int]]:
        literals = self._literals
        for terms in product(*([(0, 0), *group] for group in self.groups)):
            if sum(weight for weight, _ in terms) <= self.bound:
                yield with_true(literals, [literal for _, literal in terms])

    def context(self) -> list[list[int]]:
        return [c for g in self.groups for c in pairwise_clauses([literal for _, literal in g])]

    def clauses(self, encoder: SumEncoder) -> list[list[int]]:
        groups = [list(group) for group in self.groups]
        if not encoder.uses_groups:
            groups = [[term] for group in groups for term in group]
        (plan,) = within_limit([plan_at_most(groups, self.bound, encoder)])
        return list(plan.build(Pool(max(self.scope, default=0))))

    def smaller(self) -> Iterator["SumCase"]:
        groups, bound = self.groups, self.bound
        yield SumCase(tuple(tuple((-(-w // 2), x) for w, x in g) for g in groups), bound // 2)
        for place, group in enumerate(groups):
            # Each replacement for the group is tried with the bound as it is, and lowered to match.
            changes: list[tuple[Group, int]] = [((), weight) for weight, _ in group]
            changes += [(rest, 0) for rest in each_left_out(group) if rest]
            for at, (weight, literal) in enumerate(group):
                for less in weight - 1, weight // 2, min(weight - 1, 1):
                    term = weight - less, literal
                    changes.append(((*group[:at], term, *group[at + 1 :]), less))
            for new, less in changes:
                changed = *groups[:place], *([new] if new else []), *groups[place + 1 :]
                yield from (SumCase(changed, b) for b in (bound - less, bound) if b >= 0)
        yield from (replace(self, bound=lower) for lower in (bound // 2, max(bound - 1, 0)))
        for signs in abs, lambda literal: literal:
            number = {abs(x): (n if signs(x) > 0 else -n) for n, x in enumerate(self._literals, 1)}
            yield SumCase(tuple(tuple((w, number[abs(x)]) for w, x in g) for g in groups), bound)

    def arguments(self) -> dict[str, Any]:
        return {"groups": [list(group) for group in self.groups], "bound": self.bound}


@dataclass(frozen=True)
class AtMostOneCase(Case):
    dives = 20
    inputs: int

    @property
    def scope(self) -> list[int]:
        return list(range(1, self.inputs + 1))

    def solutions(self) -> Iterator[set[int]]:
        return (with_true(self.scope, [true]) for true in range(self.inputs + 1))

    def clauses(self, encoder: AtMostOneEncoder) -> list[list[int]]:
        return list(encoder.encode(self.inputs).clauses)

    def smaller(self) -> Iterator["AtMostOneCase"]:
        return map(AtMostOneCase, range(2, self.inputs))

    def arguments(self) -> dict[str, Any]:
        return {"literals": self.scope}


@dataclass(frozen=True)
class CounterCase(Case):
    """The scope is the inputs, and after them a copy of each output."""

    dives = 40
    inputs: int

    @property
    def scope(self) -> list[int]:
        return list(range(1, 2 * self.inputs + 1))

    def solutions(self) -> Iterator[set[int]]:
        inputs, outputs = self.scope[: self.inputs], self.scope[self.inputs :]
        for count in range(self.inputs + 1):
            for true in combinations(inputs, count):
                yield with_true(self.scope, [*true, *outputs[:count]])

    def implied(self) -> list[list[int]]:
        """Each output implies the one before it, as it does wherever a counter is bounded."""
        return [[first, -second] for first, second in pairwise(self.scope[self.inputs :])]

    def clauses(self, encoder: ObjectiveEncoder) -> list[list[int]]:
        assert encoder.count is not None
        template, outputs = encoder.count(self.inputs)

        def moved(literal: int) -> int:
            shift = self.inputs * (abs(literal) > self.inputs)
            return literal + shift if literal > 0 else literal - shift

        clauses = [list(map(moved, clause)) for clause in template.clauses]
        for copy, output in enumerate(map(moved, outputs.tolist()), self.inputs + 1):
            clauses += [[-copy, output], [copy, -output]]
        return clauses

    def smaller(self) -> Iterator["CounterCase"]:
        return map(CounterCase, range(2, self.inputs))

    def arguments(self) -> dict[str, Any]:
        return {"literals": self.scope[: self.inputs], "outputs": self.scope[self.inputs :]}
