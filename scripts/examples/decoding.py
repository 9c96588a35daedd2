"""Find the most likely sequence of tokens that is well-formed JSON.

    python scripts/examples/decoding.py [TOKENS [SEED]]

A model such as a tagger gives a log-probability for each position and token. Here they are drawn at
random. The best token at each position seldom parses, so the grammar has to choose among them.
"""

import sys

import numpy as np
from numpy.typing import NDArray

from pbenc import Cells, Grammar, Model

TOKENS = ["{", "}", "[", "]", ",", ":", "string", "number", "true", "null"]
JSON = Grammar.parse(
    """
    Value  -> Object | Array | string | number | true | null
    Object -> '{' (Pair (',' Pair)*)? '}'
    Pair   -> string ':' Value
    Array  -> '[' (Value (',' Value)*)? ']'
    """,
    TOKENS,
)


def draw_log_probabilities(length: int, seed: int) -> NDArray[np.float64]:
    return np.log(np.random.default_rng(seed).dirichlet(np.ones(len(TOKENS)), length))


def build(log_probabilities: NDArray[np.float64]) -> tuple[Model, Cells]:
    model = Model()
    text = model.sequence(len(log_probabilities), TOKENS)
    model.add(JSON, on=text)
    model.maximize(text.score(log_probabilities), precision=1e-6)
    return model, text


if __name__ == "__main__":
    length, seed = (int(sys.argv[n]) if sys.argv[n:] else d for n, d in [(1, 25), (2, 0)])
    decoder, tokens = build(draw_log_probabilities(length, seed))
    # A chart parser could find the first answer too. The second needs more than a grammar.
    for bounds in [], [tokens.count("[") <= length // 20, tokens.count("{") >= length // 8]:
        result = decoder.solve(assume=bounds, time_limit=60)
        print(f"{result.status}, log-probability {result.cost}")
        if result.solution:
            print(*result[tokens])
