"""Random multiple-choice knapsacks near the threshold of feasibility.

Each cell takes one item. Each of several sums gives every item of every cell a weight, and has a
capacity that lies a random share of the way from its least total to its greatest.
"""

from random import Random
from typing import NamedTuple

from pbenc import Model


class Family(NamedTuple):
    sums: int
    cells: int
    items: int
    heaviest: int
    shares: tuple[float, float]


FAMILIES = {
    "small": Family(6, 10, 10, 60, (0.18, 0.38)),
    "large": Family(6, 10, 10, 1000, (0.18, 0.38)),
    "many": Family(20, 12, 5, 10, (0.32, 0.48)),
}


class Knapsack(NamedTuple):
    """`weights[sum][cell][item]`, and the capacity of each sum."""

    weights: list[list[list[int]]]
    capacities: list[int]

    @staticmethod
    def draw(family: Family, seed: int) -> "Knapsack":
        random = Random(seed)

        def cell() -> list[int]:
            return [random.randint(1, family.heaviest) for _ in range(family.items)]

        weights = [[cell() for _ in range(family.cells)] for _ in range(family.sums)]
        share, capacities = random.uniform(*family.shares), []
        for table in weights:
            least, most = sum(map(min, table)), sum(map(max, table))
            capacities.append(int(least + share * (most - least)))
        return Knapsack(weights, capacities)

    def model(self) -> Model:
        model, items = Model(), range(len(self.weights[0][0]))
        x = model.sequence(len(self.weights[0]), items)
        for table, capacity in zip(self.weights, self.capacities, strict=True):
            columns = zip(items, zip(*table, strict=True), strict=True)
            model.add(sum(x.count(item, weights=own) for item, own in columns) <= capacity)
        return model
