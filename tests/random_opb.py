"""Small random OPB files with at-most-one constraints in several guises, and their solutions."""

import operator
import random
from itertools import combinations, product

RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq}


class RandomOpb:
    """A term is (weight, literal), and a row is (terms, relation, bound)."""

    def __init__(self, seed, variables=8):
        draw, self.variables = random.Random(seed), variables
        literals = [v if draw.random() < 0.8 else -v for v in range(1, variables + 1)]
        heaviest, self.rows = draw.choice([1, 5, 40, 2**58]), []
        for _ in range(draw.randint(1, 4)):
            group = draw.sample(literals, draw.randint(2, 4))
            if draw.random() < 0.6:
                self.rows.append(([(1, x) for x in group], draw.choice(["<=", "="]), 1))
            else:
                self.rows += [([(1, -a), (1, -b)], ">=", 1) for a, b in combinations(group, 2)]
                self.rows += [([(1, x) for x in group], ">=", 1)] * draw.randint(0, 1)
        planted = draw.choice(self.solutions() or [literals])

        def terms():
            chosen = draw.sample(literals, draw.randint(3, variables))
            signs = draw.choice([[1], [1, 1, -1]])
            return [(draw.choice(signs) * draw.randint(1, heaviest), x) for x in chosen]

        for own in (terms() for _ in range(draw.randint(1, 3))):
            bound = total(own, planted) + (draw.random() < 0.1)
            self.rows.append((own, draw.choice(["<=", "<=", ">=", "="]), bound))
        draw.shuffle(self.rows)
        self.objective, self.goal = terms(), draw.choice(["min", "max"])

    def solutions(self):
        return [
            bits
            for bits in product(*((v, -v) for v in range(1, self.variables + 1)))
            if all(RELATIONS[sign](total(terms, bits), bound) for terms, sign, bound in self.rows)
        ]

    def optimum(self):
        values = [total(self.objective, bits) for bits in self.solutions()]
        return (min if self.goal == "min" else max)(values, default=None)

    def text(self):
        rows = [f"{spelled(terms)} {sign} {bound} ;" for terms, sign, bound in self.rows]
        first = f"* #variable= {self.variables} #constraint= {len(rows)}"
        return "\n".join([first, f"{self.goal}: {spelled(self.objective)} ;", *rows, ""])


def total(terms, bits):
    return sum(weight for weight, literal in terms if literal in bits)


def spelled(terms):
    return " ".join(f"{weight:+} {'~' * (x < 0)}x{abs(x)}" for weight, x in terms)
