"""Random models that also have tables, reified constraints and AllDifferent."""

from combined import constraint
from expressive import Case

from pbenc import AllDifferent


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
        if self.draw.random() < 0.7:
            return super().condition(depth, row)
        cells, word_in = self.scope(row)
        made, accepts, cyclic = self.constraint_on(cells)
        return self.model.holds(made, on=cells, cyclic=cyclic), lambda g: accepts(word_in(g))


def is_different(word):
    return len(set(word)) == len(word)
