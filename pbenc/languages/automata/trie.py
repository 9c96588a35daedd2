"""The automaton of a list of words of one length: their trie, with equal subtrees merged."""

import numpy as np

from pbenc.arrays import Bools, Ints, run_starts
from pbenc.languages.automata.layers import Layer, check_transitions, merge_backward

WILDCARD = -1


def layers_of_words(words: Ints, allowed: Bools) -> list[Layer]:
    """`words[word, position]` is a symbol, or the `WILDCARD` for any. Only `allowed` ones count.

    Without wildcards this is the minimal DFA. A wildcard is one more symbol until the subtrees are
    merged, and then becomes a transition for each, so the result may be an NFA.
    """
    length, symbols = allowed.shape
    with_wildcard = np.column_stack([allowed, allowed.any(axis=1)])
    words = words[with_wildcard[np.arange(length), words].all(axis=1)] % (symbols + 1)
    if not len(words):
        return [Layer(*np.zeros((3, 0), np.int64))] * length
    node, is_new, trie = np.zeros(len(words), np.int64), np.zeros(len(words), bool), []
    for position, column in enumerate(words[np.lexsort(words.T[::-1])].T, 1):
        is_new |= run_starts(column)
        child = (is_new.cumsum() - 1) * (position < length)
        trie.append(Layer(node[is_new], column[is_new], child[is_new]))
        node = child
    layers, size = [], 0
    for (source, symbol, target), domain in zip(
        merge_backward(trie, symbols + 1)[0], allowed, strict=True
    ):
        is_wild, usable = symbol == symbols, np.flatnonzero(domain)
        copies = np.where(is_wild, len(usable), 1)
        check_transitions(size := size + int(copies.sum()))
        read = symbol.repeat(copies)
        read[is_wild.repeat(copies)] = np.tile(usable, int(is_wild.sum()))
        layers.append(Layer(source.repeat(copies), read, target.repeat(copies)))
    return layers
