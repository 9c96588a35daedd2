"""The parser that checks words against rules, against brute force and on long words."""

from itertools import product

import brute
import pytest
from effort import sample
from hypothesis import given, settings
from hypothesis import strategies as st

from pbenc import Grammar
from pbenc.languages.grammar.recognize import cheapest_parse, matches


@settings(max_examples=sample(150))
@given(brute.priced_grammars, st.integers(0, 4), st.booleans())
def test_every_word_has_the_least_cost_of_brute_force(rules, length, is_cyclic):
    priced = brute.least_costs(rules, [brute.SYMBOLS] * length)
    parsed = Grammar.parse(brute.rules_text(rules)).rules
    for word in product(brute.SYMBOLS, repeat=length):
        turns = [word[cut:] + word[:cut] for cut in range(max(length * is_cyclic, 1))]
        least = min((priced[turn] for turn in turns if turn in priced), default=None)
        assert cheapest_parse(parsed, word, is_cyclic) == least
        assert matches(parsed, word, is_cyclic) == (least is not None)


@pytest.mark.parametrize(
    ("text", "length"),
    [("S -> a S | b S |", 20_000), ("S -> S a | S b |", 20_000), ("S -> S S | a | b", 400)],
)
def test_long_words_under_recursion_and_ambiguity(text, length):
    grammar, word = Grammar.parse(text), "ab" * (length // 2)
    assert grammar.accepts(word)
    assert not grammar.accepts(word + "c")
