"""Random models with conditions, excesses, costs, Forbid and rings, and their brute force.

Each piece is made twice at once: for pbenc from the cells, and as a function of the words.
"""

import re
from itertools import product
from operator import eq, ge, gt, le, lt, ne
from random import Random

import brute

from pbenc import Automaton, Forbid, Grammar, Model, Regular, excess, join

SYMBOLS = "abc"
FORBIDDEN = [("a b", "ab"), ("[^c]{3}", "[^c]{3}"), ("c [a b] c | b b", "c[ab]c|bb")]
REGULAR = [("(a{1,2} [b c])* a?", "(a{1,2}[bc])*a?"), ("c+ [^c]*", "c+[^c]*"), (".*", ".*")]


class Case:
    """`checks` are the constraints with their labels, and `value` is the objective."""

    def __init__(self, seed, constraints=None):
        self.draw = draw = Random(seed)
        self.rows, self.length = draw.choice([(1, 5), (2, 3), (2, 3), (3, 2), (1, 6), (2, 4)])
        self.model, self.checks = Model(), {}
        self.x = self.model.matrix(self.rows, self.length, SYMBOLS)
        self.sequence_constraint(self.x, range(self.rows))
        for _ in range(constraints or draw.randint(1, 4)):
            draw.choice([self.on_a_row, self.hard_condition, self.hard_condition, self.bound])()
        self.objective, self.value = self.convex(2)
        self.sense = draw.choice([1, 1, 1, -1])
        (self.model.minimize if self.sense > 0 else self.model.maximize)(
            self.sense * self.objective
        )

    def grids(self):
        return product(map("".join, product(SYMBOLS, repeat=self.length)), repeat=self.rows)

    def costs(self):
        checks = list(self.checks.values())
        return {grid: self.value(grid) for grid in self.grids() if all(c(grid) for c in checks)}

    def labelled(self, check):
        self.checks[label := f"c{len(self.checks)}"] = check
        return label

    def sequence_constraint(self, cells, rows, part=lambda word: word):
        cyclic, is_forbid = self.draw.random() < 0.4, self.draw.random() < 0.6
        text, pattern = self.draw.choice(FORBIDDEN if is_forbid else REGULAR)

        def holds(word):
            if is_forbid:
                return not re.search(pattern, word * (4 if cyclic else 1))
            return any(re.fullmatch(pattern, turn) for turn in turns(word, cyclic))

        for row in rows:
            label = self.labelled(lambda grid, row=row: holds(part(grid[row])))
            constraint = Forbid(text) if is_forbid else Regular(text)
            self.model.add(constraint, on=cells[row], cyclic=cyclic, label=label)

    def on_a_row(self):
        cells, part = self.draw.choice(
            [
                (self.x, lambda word: word),
                (self.x[:, ::2], lambda word: word[::2]),
                (join(self.x[:, 1:], self.x[:, :1]), lambda word: word[1:] + word[:1]),
            ]
        )
        self.sequence_constraint(cells, [self.draw.randrange(self.rows)], part)

    def hard_condition(self):
        condition, holds = self.condition(2, self.draw.randrange(self.rows))
        self.model.add(condition, label=self.labelled(holds))

    def bound(self):
        total, value = self.convex(1)
        most = self.draw.randint(0, 12)
        self.model.add(total <= most, label=self.labelled(lambda grid: value(grid) <= most))

    def condition(self, depth, row):
        draw = self.draw
        r, p = (
            row if draw.random() < 0.9 else draw.randrange(self.rows),
            draw.randrange(self.length),
        )
        kind = draw.choice("==!is" + "&|>~c" * 2 * (depth > 0))
        symbol, q = draw.choice(SYMBOLS), draw.randrange(self.length)
        if kind in "=!":
            relation = eq if kind == "=" else ne
            return relation(self.x[r, p], symbol), lambda grid: relation(grid[r][p], symbol)
        if kind == "i":
            return self.x[r, p].isin("a", symbol), lambda grid: grid[r][p] in ("a", symbol)
        if kind == "s":
            return self.x[r, p] == self.x[row, q], lambda grid: grid[r][p] == grid[row][q]
        if kind == "c":
            total, value = self.linear(depth - 1)
            relation, bound = draw.choice([eq, ge, gt, le, lt, ne]), draw.randint(0, 4)
            return relation(total, bound), lambda grid: relation(value(grid), bound)
        (a, first), (b, second) = (self.condition(depth - 1, row) for _ in range(2))
        return {
            "&": (a & b, lambda grid: first(grid) and second(grid)),
            "|": (a | b, lambda grid: first(grid) or second(grid)),
            ">": (a.implies(b), lambda grid: not first(grid) or second(grid)),
            "~": (~a, lambda grid: not first(grid)),
        }[kind]

    def linear(self, depth):
        draw, row = self.draw, self.draw.randrange(self.rows)
        symbol, p = draw.choice(SYMBOLS), draw.randrange(self.length)
        terms = [
            (self.x[row].count(symbol), lambda grid: grid[row].count(symbol)),
            (sum(self.x[:, p] == symbol), lambda grid: sum(word[p] == symbol for word in grid)),
            *(self.condition(depth, row) for _ in range(3)),
        ]
        return self.weighted(draw.sample(terms, draw.randint(1, 3)), [-2, -1, 1, 1, 3])

    def weighted(self, terms, choices):
        weights = self.draw.choices(choices, k=len(terms))
        pairs = list(zip(weights, terms, strict=True))
        total = sum(weight * term for weight, (term, _) in pairs)
        return total, lambda grid: sum(weight * value(grid) for weight, (_, value) in pairs)

    def convex(self, depth):
        """A sum that may be minimised."""
        terms = [self.linear(1)]
        for _ in range(self.draw.randint(0, 2) if depth else 0):
            if self.draw.random() < 0.4:
                terms.append(self.cost())
                continue
            (inner, value), at = self.convex(self.draw.randrange(depth)), self.draw.randint(-1, 2)
            terms.append((excess(inner - at), lambda g, v=value, at=at: max(v(g) - at, 0)))
        return self.weighted(terms, [1, 1, 2, 5])

    def cost(self):
        draw, anything = self.draw, [SYMBOLS] * self.length
        row, cyclic = draw.randrange(self.rows), draw.random() < 0.3
        if draw.random() < 0.6:
            moves = [
                (s, letter, draw.randrange(2), draw.randint(-2, 6))
                for s in (0, 1)
                for letter in "aabc"
            ]
            moves = [*draw.sample(moves, 7), (0, "c", 1, 4)]
            priced = brute.run_costs(moves, [0], [0, 1], anything)
            constraint, encodings = Automaton.from_transitions(moves, [0], [0, 1], SYMBOLS), ["dfa"]
        else:
            rule, letters = ("rule", "S"), [("symbol", s) for s in draw.sample(SYMBOLS, 2)]
            bodies = [[letters[0], rule, letters[1]], [rule, ("any",)], [letters[1]] * 2, []]
            choices = [("priced", ("sequence", body), draw.randint(0, 5)) for body in bodies]
            priced = brute.least_costs(rules := {"S": ("choice", choices)}, anything)
            constraint, encodings = Grammar.parse(brute.rules_text(rules)), ["nfa", "grammar"]

        def value(grid):
            words = map(tuple, turns(grid[row], cyclic))
            return min((priced[word] for word in words if word in priced), default=10**6)

        label = self.labelled(lambda grid: value(grid) < 10**6)
        encoding = draw.choice([None, *encodings])
        total = self.model.cost(
            constraint, self.x[row], encoding=encoding, cyclic=cyclic, label=label
        )
        return total, value


def turns(word, cyclic):
    return [word[cut:] + word[:cut] for cut in range(len(word) if cyclic else 1)]
