"""Brute-force oracles and the random inputs for them. Nothing here imports the product.

An expression is a tuple: ("symbol", s), ("any",), ("among", symbols), ("others", symbols),
("rule", name), ("sequence", parts), ("choice", parts), ("repeat", part, least, most) or
("window", part, lengths, starts).
"""

from itertools import combinations_with_replacement, product

from hypothesis import strategies as st

SYMBOLS = ("a", "b", "c")
HEADS = ("S", "T", "U")


def ranges(top):
    least = st.integers(0, top)
    return st.tuples(least, st.none() | st.integers(0, 3)).map(
        lambda pair: (pair[0], None if pair[1] is None else pair[0] + pair[1])
    )


def expressions(heads):
    leaves = [("symbol", s) for s in SYMBOLS] + [("any",), ("sequence", ())]
    leaves += [("among", "ac"), ("others", "a"), ("others", "bc")]
    leaves += [("rule", head) for head in heads] + [("repeat", ("any",), 0, None)]

    def extend(inner):
        parts = st.lists(inner, min_size=2, max_size=3).map(tuple)
        forms = [
            st.tuples(st.just("sequence"), parts),
            st.tuples(st.just("choice"), parts),
            st.builds(lambda part, times: ("repeat", part, *times), inner, ranges(2)),
        ]
        window = st.tuples(st.just("window"), inner, ranges(2), st.just((0, None)) | ranges(2))
        return st.one_of(*forms, *([window] if heads else []))

    return st.recursive(st.sampled_from(leaves), extend, max_leaves=6)


grammars = st.fixed_dictionaries(
    {
        head: st.lists(expressions(HEADS), min_size=1, max_size=3).map(
            lambda p: ("choice", tuple(p))
        )
        for head in HEADS
    }
)
regexes = expressions(())


def domain_lists(least=0, most=5):
    domain = st.just(SYMBOLS) | st.lists(st.sampled_from(SYMBOLS), min_size=1, unique=True)
    return st.integers(least, most).flatmap(lambda n: st.lists(domain, min_size=n, max_size=n))


def text(expression):
    def span(least, most):
        return f"{least}..{'' if most is None else most}"

    match expression:
        case ("symbol" | "rule", name):
            return name
        case ("any",):
            return "."
        case ("among" | "others" as kind, names):
            return f"[{'^' * (kind == 'others')}{' '.join(names)}]"
        case ("sequence", parts):
            return "(" + " ".join(map(text, parts)) + ")"
        case ("choice", parts):
            return "(" + " | ".join(map(text, parts)) + ")"
        case ("repeat", part, least, most):
            return text(part) + "{" + span(least, most).replace("..", ",") + "}"
        case ("window", part, lengths, starts):
            return f"{text(part)}[{span(*lengths)}, start={span(*starts)}]"


def rules_text(grammar):
    return "symbols a b c\n" + "".join(
        f"{head} -> {text(body)}\n" for head, body in grammar.items()
    )


def language(grammar, domains):
    """The words within the domains, as the least fixed point of what each rule matches."""
    size = len(domains)
    known = {(head, start): set() for head in grammar for start in range(size + 1)}

    def inside(value, least, most):
        return least <= value and (most is None or value <= most)

    def extended(prefixes, part, start):
        tails = {length: words(part, start + length) for length in set(map(len, prefixes))}
        return {prefix + tail for prefix in prefixes for tail in tails[len(prefix)]}

    def words(expression, start):
        here = domains[start] if start < size else ()
        match expression:
            case ("symbol", name):
                return {(name,)} if name in here else set()
            case ("any",):
                return {(name,) for name in here}
            case ("among" | "others" as kind, names):
                return {(name,) for name in here if (name in names) == (kind == "among")}
            case ("rule", name):
                return known[name, start]
            case ("choice", parts):
                return set().union(*(words(part, start) for part in parts))
            case ("sequence", parts):
                found = {()}
                for part in parts:
                    found = extended(found, part, start)
                return found
            case ("repeat", part, least, most):
                found, current = set(), {()}
                for times in range(least + size + 1 if most is None else most + 1):
                    if times >= least:
                        if current <= found:
                            break
                        found |= current
                    current = extended(current, part, start)
                return found
            case ("window", part, lengths, starts):
                found = words(part, start) if inside(start, *starts) else ()
                return {word for word in found if inside(len(word), *lengths)}

    while (grown := {key: words(grammar[key[0]], key[1]) for key in known}) != known:
        known = grown
    return {word for word in known[next(iter(grammar)), 0] if len(word) == size}


def supports(words, size):
    return [{word[position] for word in words} for position in range(size)]


STATES = ("p", "q", "p_q", 1, "1", (1,))


@st.composite
def automata(draw):
    state = st.sampled_from(STATES)
    move = st.tuples(state, st.sampled_from((*SYMBOLS, None)), state)
    moves = draw(st.lists(move, min_size=1, max_size=16))
    used = st.sampled_from([end for source, _, target in moves for end in (source, target)])
    return moves, draw(st.lists(used, min_size=1, max_size=2)), draw(st.lists(used, max_size=3))


def automaton_language(moves, starts, finals, domains):
    def closed(states):
        more = states | {
            target for source, symbol, target in moves if source in states and not symbol
        }
        return states if more == states else closed(more)

    def accepts(word):
        states = closed(set(starts))
        for letter in word:
            states = closed(
                {t for source, symbol, t in moves if source in states and symbol == letter}
            )
        return bool(states & set(finals))

    return set(filter(accepts, product(*domains)))


def paths(transitions, start, final):
    """The words along the paths of an acyclic automaton; a symbol of None reads nothing."""
    found, pending, seen = set(), [(start, ())], set()
    while pending:
        if (item := pending.pop()) in seen:
            continue
        seen.add(item)
        state, word = item
        if state == final:
            found.add(word)
        pending += [(t, word + (s,) * (s is not None)) for at, s, t in transitions if at == state]
    return found


def best_roster(choices, need, allow_shortfall=False):
    """The least (uncovered, worked), or None. `choices` pairs a set of words with a head count.

    `need` maps (slot, activity) to a number of people.
    """
    activities = {activity for _, activity in need}
    outcomes = []
    teams = [combinations_with_replacement(sorted(words), count) for words, count in choices]
    for parts in product(*teams):
        rows = [row for part in parts for row in part]
        uncovered = sum(
            max(people - sum(row[slot] == activity for row in rows), 0)
            for (slot, activity), people in need.items()
        )
        if allow_shortfall or not uncovered:
            outcomes.append(
                (uncovered, sum(symbol in activities for row in rows for symbol in row))
            )
    return min(outcomes, default=None)
