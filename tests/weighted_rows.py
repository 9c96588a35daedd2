"""Random rows under several weighted automata, or many sums, with brute force of their own."""

from itertools import product
from random import Random

from pbenc import Automaton, Model, Regular, excess

SYMBOLS = "abc"


def random_automaton(draw, scaled):
    """An NFA, as transitions with costs of either sign and the costs of its final states."""
    states = range(draw.choice([1, 2, 3, 3]))
    transitions = [
        (state, symbol, draw.choice(states), scaled(draw.choice([0, 0, 1, 2, 5, 9, -3])))
        for state, symbol in product(states, SYMBOLS)
        for _ in range(draw.choice([1] * 12 + [2, 2, 0]))
    ]
    return [(0, "a", 0, scaled(1)), *transitions], {s: scaled(draw.randrange(4)) for s in states}


def posted(model, automaton, cells):
    transitions, finals = automaton
    own = Automaton.from_transitions(transitions, [0], list(finals), SYMBOLS, final_costs=finals)
    return model.cost(Regular(own), on=cells)


def cost_of(automaton, word):
    """The least cost of any run, or None."""
    transitions, finals = automaton
    runs = {(0, 0)}
    for symbol in word:
        runs = {
            (target, spent + cost)
            for state, spent in runs
            for source, read, target, cost in transitions
            if (source, read) == (state, symbol)
        }
    return min((spent + finals[state] for state, spent in runs), default=None)


def several_automata(seed, scaled=int):
    """Two rows, each with the same automata on parts of it. Return the model and all costs."""
    draw, length, model = Random(seed), 4, Model()
    x = model.matrix(2, length, SYMBOLS)
    parts = [slice(None), *draw.choices([slice(None), slice(1, 3), slice(0, 4, 2)], k=2)]
    automata = [(random_automaton(draw, scaled), part, draw.choice([1, 1, 2])) for part in parts]
    model.add(Regular("(a | b | c a)* c?"), on=x.rows)
    if is_fixed := seed % 2:
        model.restrict(x[0, 1], "b")
    needs = [(at, draw.choice(SYMBOLS), draw.choice([0, 1, 1, 1, 2])) for at in range(3)]
    model.add(x[:, at].count(symbol) == need for at, symbol, need in needs)
    costs = [[posted(model, own, row[part]) for own, part, _ in automata] for row in x.rows]
    most = scaled(12)
    if is_bounded := seed % 5 == 0:
        model.add(costs[0][0] <= most)
    paid = sum(own[2] * cost for row in costs for own, cost in zip(automata, row, strict=True))
    model.minimize(paid + x.count("c") + 3 * excess(x.count("a") - 3))

    by_word = {}
    for word in map("".join, product(SYMBOLS, repeat=length)):
        own = [cost_of(automaton, word[part]) for automaton, part, _ in automata]
        if None not in own and "cb" not in word and "cc" not in word:
            by_word[word] = own[0], sum(c * each[2] for c, each in zip(own, automata, strict=True))
    return model, {
        (both := one + other): by_word[one][1]
        + by_word[other][1]
        + both.count("c")
        + 3 * max(both.count("a") - 3, 0)
        for one, other in product(by_word, repeat=2)
        if all((one[at] + other[at]).count(symbol) == need for at, symbol, need in needs)
        and (one[1] == "b" or not is_fixed)
        and (by_word[one][0] <= most or not is_bounded)
    }


def prefix_sums(seed, scaled=int):
    """One row with a weighted automaton, and sums over its prefixes and other parts."""
    draw, length, model = Random(seed), 7, Model()
    x, automaton = model.sequence(length, SYMBOLS), random_automaton(draw, scaled)
    planted, sums = draw.choices(SYMBOLS, k=length), []
    for _ in range(draw.choice([2, 4, 6])):
        symbol, begin = draw.choice(SYMBOLS), draw.choice([0, 0, 0, 2])
        weights = [draw.choice([1, 1, 1, 1, 2, -1]) for _ in range(draw.randrange(3, 8 - begin))]
        value = _value(planted, symbol, begin, weights) + (draw.random() < 0.1)
        low, high = value - draw.choice([0, 0, 9]), value + draw.choice([0, 1, 9])
        total = x[begin : begin + len(weights)].count(symbol, weights=weights)
        model.add([total >= low, total <= high])
        sums.append((symbol, begin, weights, low, high))
    model.minimize(posted(model, automaton, x) + x.count("b", weights=list(range(length))))
    return model, {
        word: cost + _value(word, "b", 0, range(length))
        for word in map("".join, product(SYMBOLS, repeat=length))
        if all(low <= _value(word, *terms) <= high for *terms, low, high in sums)
        and (cost := cost_of(automaton, word)) is not None
    }


def _value(word, symbol, begin, weights):
    return sum(weight for at, weight in enumerate(weights, begin) if word[at] == symbol)
