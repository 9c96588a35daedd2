"""Linear constraints as clauses, each with its derivation from the constraint.

The encoders of sums give no proof of their clauses, so the SAT step has these two of its own. A
generalised totalizer is used where it is small, and otherwise an adder network. Each auxiliary
variable is defined by the sum that it stands for, and a clause follows from adding definitions.
Only the clauses that a refutation uses are ever derived.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial
from itertools import combinations, product

from pbenc.cnf.blocks import Clauses
from pbenc.proofs.clausal import Premises
from pbenc.proofs.division import Remainder, divide
from pbenc.proofs.writer import Expression, Proof, Reified, Term, added, total
from pbenc.size_limits import check_limit

# A totalizer may have this many clauses for each term, and this many more.
CLAUSES_PER_TERM, SPARE_CLAUSES = 300, 50_000


class Translation:
    """Collects clauses. If `guard` is a variable, the constraints hold only where it is true."""

    def __init__(self, proof: Proof, guard: int = 0) -> None:
        self._proof, self._unless = proof, [-guard] if guard else []
        self._clauses: list[list[int]] = []
        self._derivations: list[Callable[[], int]] = []

    def premises(self) -> Premises:
        return Premises(
            Clauses.from_lists(self._clauses),
            lambda places: [self._derivations[place]() for place in places.tolist()],
        )

    def add_clause(self, clause: list[int], hints: Callable[[], Iterable[int]]) -> None:
        """Add a clause that follows by unit propagation. `hints` derives what that needs."""
        self._clauses.append(clause)
        self._derivations.append(lambda: self._proof.rup(clause + self._unless, list(hints())))

    def add_inequality(self, terms: Iterable[Term], bound: int, source: Callable[[], int]) -> None:
        """Add `terms >= bound`, whose ID `source` gives. Weights may have any sign."""
        weight: Counter[int] = Counter()
        for own, literal in terms:
            weight[abs(literal)] += own if literal > 0 else -own
            bound -= own if literal < 0 else 0
        unit = math.gcd(*weight.values()) or 1
        slack = sum(own for own in weight.values() if own > 0) - bound
        negated = [(abs(w) // unit, -v if w > 0 else v) for v, w in weight.items()]
        self.add_at_most(negated, slack // unit, source, unit)

    def add_at_most(
        self, terms: list[Term], limit: int, source: Callable[[], int], unit: int
    ) -> None:
        """Add `terms <= limit`, over distinct variables and with no weight below 0.

        `source` gives the ID of a constraint that rules out `unit * terms >= unit * (limit + 1)`
        when the two are added. It is called first, and so may define variables of the terms.
        """
        source = cache(source)
        if limit < 0:
            variable = self._proof.new_variable()
            terms, limit = [(1, variable), (1, -variable)], 0
        for weight, literal in terms:
            if weight > limit:
                self.add_clause([-literal], lambda: [source()])
        terms = sorted((term for term in terms if 0 < term[0] <= limit), key=lambda term: term[0])
        if (most := sum(weight for weight, _ in terms)) <= limit:
            return
        if root := _Node.tree(terms, limit, most):
            self._add_totalizer(root, limit, source)

            def refuted() -> list[int]:
                multiples = (1, source()), (unit, root.forward(self._proof, limit + 1))
                return [self._proof.pol(*total(multiples))]

            self.add_clause([-root.outputs[limit + 1]], refuted)
        else:
            self._add_adders(terms, limit, source, unit)
        check_limit("literals", 3 * len(self._clauses), "the proof's clauses take {} literals")

    def _add_totalizer(self, node: "_Node", limit: int, source: Callable[[], int]) -> None:
        if not node.children:
            return
        (left, right), proof = node.children, self._proof

        def hints(ours: int, theirs: int, value: int) -> list[int]:
            source()
            parts = left.forward(proof, ours), right.forward(proof, theirs)
            backward = node.define(proof, value).backward
            return [proof.pol(*added(backward, *parts)) if any(parts) else backward]

        for child in node.children:
            self._add_totalizer(child, limit, source)
        node.outputs = {value: proof.new_variable() for value in node.outputs}
        for ours, theirs in product([0, *left.outputs], [0, *right.outputs]):
            if (value := min(ours + theirs, limit + 1)) in node.outputs:
                pairs = (left, ours), (right, theirs)
                clause = [
                    *(-child.outputs[own] for child, own in pairs if own),
                    node.outputs[value],
                ]
                self.add_clause(clause, partial(hints, ours, theirs, value))

    def _add_adders(
        self, terms: list[Term], limit: int, source: Callable[[], int], unit: int
    ) -> None:
        """Add up each column of binary digits, and compare the result with the limit."""
        width = sum(weight for weight, _ in terms).bit_length()
        columns = [deque(each for w, each in terms if w >> place & 1) for place in range(width)]
        adders: list[tuple[int, list[int], list[int]]] = []
        for place, column in enumerate(columns):
            while len(column) > 1:
                inputs = [column.popleft() for _ in range(min(len(column), 3))]
                digit, carry = self._proof.new_variable(), self._proof.new_variable()
                adders.append((place, inputs, [digit, carry]))
                column.append(digit)
                if place + 1 == len(columns):
                    columns.append(deque())
                columns[place + 1].append(carry)

        @cache
        def defined() -> list[Remainder]:
            """All at once, since an adder's inputs must be defined before it."""
            source()
            ones = ([(1, literal) for literal in inputs] for _, inputs, _ in adders)
            pairs = zip(ones, adders, strict=True)
            return [divide(self._proof, own, 0, 1, outputs) for own, (*_, outputs) in pairs]

        def equation(number: int) -> tuple[int, int]:
            return defined()[number].at_least, defined()[number].at_most

        @cache
        def in_binary() -> list[int]:
            multiples = [(unit << each[0], equation(n)[0]) for n, each in enumerate(adders)]
            return [self._proof.pol(*total([(1, source()), *multiples]))]

        for number, (_, inputs, outputs) in enumerate(adders):
            for clause in _adder(inputs, *outputs):
                self.add_clause(clause, partial(equation, number))
        # The result passes the limit if it has a digit that the limit lacks, and all above it.
        higher: list[int] = []
        for place, column in reversed(list(enumerate(columns))):
            if limit >> place & 1:
                if not column:
                    break
                higher.append(-column[0])
            elif column:
                self.add_clause([*higher, -column[0]], in_binary)


def _adder(inputs: list[int], digit: int, carry: int) -> list[list[int]]:
    """The clauses of a half adder or a full adder, in both directions."""
    clauses = [[-a, -b, carry] for a, b in combinations(inputs, 2)]
    clauses += [[*most, -carry] for most in combinations(inputs, len(inputs) - 1)]
    for signs in product((1, -1), repeat=len(inputs)):
        differs = [-sign * literal for sign, literal in zip(signs, inputs, strict=True)]
        clauses.append([*differs, digit if signs.count(1) % 2 else -digit])
    return clauses


class _Node:
    """A node of a totalizer. `outputs[v]` is true if its terms come to v or more."""

    def __init__(self, terms: list[Term], children: tuple["_Node", ...] = ()) -> None:
        self._terms, self.children = terms, children
        self.outputs: dict[int, int] = {} if children else dict(terms)
        self._defined: dict[int, Reified] = {}

    @staticmethod
    def tree(terms: list[Term], limit: int, most: int) -> "_Node | None":
        """Build the tree with the values of its outputs, or return None if it is too large.

        A node leaves out the values that all the other terms together cannot raise past the limit.
        """
        clauses_left = CLAUSES_PER_TERM * len(terms) + SPARE_CLAUSES

        def build(own: list[Term]) -> _Node | None:
            nonlocal clauses_left
            if len(own) == 1:
                return _Node(own)
            left, right = build(own[: len(own) // 2]), build(own[len(own) // 2 :])
            if left is None or right is None:
                return None
            if (clauses_left := clauses_left - len(left.outputs) * len(right.outputs)) < 0:
                return None
            node, others = _Node(own, (left, right)), most - sum(weight for weight, _ in own)
            sums = {min(a + b, limit + 1) for a in [0, *left.outputs] for b in [0, *right.outputs]}
            node.outputs = dict.fromkeys(sorted(v for v in sums if v > max(limit - others, 0)), 0)
            return node

        return build(terms)

    @cached_property
    def _expression(self) -> Expression:
        return Expression(self._terms)

    def define(self, proof: Proof, value: int) -> Reified:
        if value not in self._defined:
            self._defined[value] = proof.reify(self._expression, value, self.outputs[value])
        return self._defined[value]

    def forward(self, proof: Proof, value: int) -> int:
        """The ID by which an output implies its value. It is 0 for a leaf, or for no value."""
        return self.define(proof, value).forward if value and self.children else 0
