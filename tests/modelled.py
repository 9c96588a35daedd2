"""Random models that also have tables, reified constraints, AllDifferent, abs and maxima."""

from operator import eq, ge, le, ne

from combined import constraint
from expressive import Case

from pbenc import AllDifferent, maximum, minimum


class WiderCase(Case):
    def scope(self, row):
        """Some cells, and the word that they spell in a grid."""
        p, x = self.draw.randrange(self.length), self.x
        return self.draw.choice(
            [
                *[(x[row], lambda grid: grid[row])] * 3,
                (x[row, p:], lambda grid: grid[row][p:]),
                (x[row, :p], lambda grid: grid[row][:p]),
                (x[:, p], lambda grid: "".join(word[p] for word in grid)),
            ]
        )

    def constraint_on(self, cells):
        cyclic = self.draw.random() < 0.2
        made, accepts = constraint(self.draw, len(cells), self.draw.randrange(3), cyclic)
        return self.draw.choice(
            [
                *[(made, accepts, cyclic)] * 4,
                (AllDifferent(), is_different, False),
                (
                    ~AllDifferent() | made,
                    lambda word: not is_different(word) or accepts(word),
                    cyclic,
                ),
            ]
        )

    def on_a_row(self):
        cells, word_in = self.scope(self.draw.randrange(self.rows))
        made, accepts, cyclic = self.constraint_on(cells)
        label = self.labelled(lambda grid: accepts(word_in(grid)))
        self.model.add(made, on=cells, cyclic=cyclic, label=label)

    def condition(self, depth, row):
        if depth and self.draw.random() < 0.1:
            total, value = self.extremum([self.linear(0) for _ in range(3)], is_convex=False)
            relation, bound = self.draw.choice([eq, ge, le, ne]), self.draw.randint(0, 3)
            return relation(total, bound), lambda grid: relation(value(grid), bound)
        if self.draw.random() < 0.7:
            return super().condition(depth, row)
        cells, word_in = self.scope(row)
        made, accepts, cyclic = self.constraint_on(cells)
        return self.model.holds(made, on=cells, cyclic=cyclic), lambda g: accepts(word_in(g))

    def extremum(self, sums, is_convex=True):
        totals, values = zip(*sums, strict=True)
        at, (plain, of_plain) = self.draw.randint(0, 3), self.linear(0)
        kinds = [
            (maximum(totals), lambda grid: max(value(grid) for value in values)),
            (maximum(at, *totals), lambda grid: max(at, *(value(grid) for value in values))),
            (abs(plain - at), lambda grid: abs(of_plain(grid) - at)),
            (-minimum(plain, at), lambda grid: -min(of_plain(grid), at)),
            (maximum(70 * plain, totals[0]), lambda g: max(70 * of_plain(g), values[0](g))),
        ]
        total, value = self.draw.choice(kinds)
        return (
            (total, value)
            if is_convex or self.draw.random() < 0.5
            else (-total, lambda g: -value(g))
        )

    def convex(self, depth):
        if not depth or self.draw.random() < 0.5:
            return super().convex(depth)
        inner = [self.convex(self.draw.randrange(depth)) for _ in range(self.draw.randint(2, 3))]
        return self.weighted([self.extremum(inner), self.linear(0)], [1, 2])


def is_different(word):
    return len(set(word)) == len(word)
