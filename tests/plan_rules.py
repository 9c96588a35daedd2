"""Small random plans with rules across days, as files, and their optimum by brute force.

It uses no code of the product. A day has four slots of six hours. A person's plan is a list with an
entry for each day: None, or a shift's letter and its activity.
"""

import json
import random
import re
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise, product

DAY, HOURS = 4, 6
# Each shift's name, first slot and slots. `X` has a break in its middle, and `N` is the only night.
SHIFTS = {
    "E": ("Early", 1, 1),
    "L": ("Late", 2, 1),
    "D": ("Day", 1, 2),
    "N": ("Night", 3, 2),
    "X": ("Long", 1, 3),
}
RULES = "symbols off p\nDay -> off* Shift off*\nShift -> $activity[6h..12h] | a p a\n"
# Each pattern as a planner writes it, and over the letters of the days, with `-` for a day off.
PATTERNS = [
    ("work{3}", "[^-]{3}"),
    ("off work off", "-[^-]-"),
    ("night work", "N[^-]"),
    ("night off? Early", "N-?E"),
    ("off{3}", "---"),
    ("[^Early off] Early", "[^E-]E"),
    ("Early .* night | [^work]{4}", "E.*N|----"),
]
COUNTS = "Early", "nights", "weekends", "shifts", "Sun"


def random_plan(seed):
    draw = random.Random(seed)

    def some(chance, **keys):
        return {key: make() for key, make in keys.items() if draw.random() < chance}

    def any_days(length):
        return [
            draw.choice([None, (draw.choice(letters), draw.choice(tasks))]) for _ in range(length)
        ]

    days = draw.choice([2, 3, 3, 4, 4, 7, 8])
    by_name, is_paid = draw.random() < 0.2, draw.random() < 0.6
    others = "DL" if by_name else draw.choice(["N", "N", "L", "X", "DN", ""])
    letters, tasks = (
        "E" + others[: 2 if days < 7 else 1],
        draw.choice(["a", "a", "ab" if days < 4 else "a"]),
    )
    tasks = "a" if "X" in letters else tasks
    plan = {"days": days, "letters": letters, "tasks": tasks, "by_name": by_name}
    plan["first"] = date(2027, 3, 1) + timedelta(draw.choice([0, 3, 4, 5, 6]))
    plan["cyclic"] = draw.random() < 0.25 and (days != 8)
    # With a lead, the plan runs from 06:00, and so has room for its last night.
    plan["lead"] = int(not by_name and draw.random() < 0.5)
    plan["people"] = []
    for _ in range(draw.choice([1, 2, 2, 3] if days < 4 else [1, 2, 2])):
        person = {"wage": draw.choice([1, 2.5])} if is_paid else {}
        person |= some(0.3, forbid=lambda: draw.sample(PATTERNS, draw.choice([1, 2])))
        person |= some(0.4, hours=lambda: draw.choice([[0, 24], [12, 24], [6, 36], [18, 48]]))
        person |= some(
            0.3 if days > 6 else 0.1,
            days_off_together=lambda: True,
            days_off=lambda: draw.choice([2, 3, 5]),
        )
        person |= some(
            0.15,
            rest_hours=lambda: draw.choice([12, 20, 40]),
            days_in_a_row=lambda: draw.choice([1, 2]),
            at_most=lambda: {draw.choice(COUNTS): draw.choice([0, 1, 2])},
            at_most_weekly=lambda: {draw.choice(COUNTS): draw.choice([0, 1, 2])},
            leave=lambda: draw.sample(range(days), draw.choice([1, 2])),
            pin=lambda: {draw.randrange(days - 1): draw.choice([*letters, "work", "off"])},
            may_be_off=lambda: True,
        )
        person |= some(0.4 * is_paid, overtime=lambda: draw.choice([6, 12, 15]))
        plan["people"].append(person)
    chance = 0.1 * len(plan["people"]) * (4 / max(days, 4))
    keys = list(product(range(days), letters, tasks))
    plan["asked"] = {key: int(draw.random() < 2 * chance / len(letters)) for key in keys}
    plan |= (
        some(0.4, short_cost=lambda: 7)
        | some(0.15, over_cost=lambda: 1.5)
        | some(0.15, most=lambda: 2)
    )
    plan |= some(
        0.3, price=lambda: {draw.choice(letters): draw.choice([5, 7.5])}, paid=lambda: True
    )
    plan |= some(0.35, fair=lambda: draw.sample(COUNTS, draw.choice([1, 2])))
    if draw.random() < 0.4:
        plan["keep"] = draw.choice([0, 1, days - 1])
        for person in plan["people"]:
            person["published"] = [
                own if _is_inside(plan, day, own) else None
                for day, own in enumerate(any_days(days))
            ]
            person["published"] = without_overlaps(person["published"], plan["cyclic"])
    if not plan["cyclic"] and draw.random() < 0.3:
        for person in plan["people"]:
            person["earlier"] = without_overlaps(any_days(3), False)
            if "published" in person:
                person["published"] = without_overlaps(
                    person["earlier"] + person["published"], False
                )[3:]
    return plan


def without_overlaps(days, is_cyclic):
    """A shift that begins just as a night ends would be one with it."""
    days = list(days)
    for day in range(not is_cyclic, len(days)):
        if days[day - 1] and days[day] and _gap(days[day - 1], days[day], 1) < 1:
            days[day] = None
    return days


def _gap(before, after, days):
    return days * DAY + SHIFTS[after[0]][1] - sum(SHIFTS[before[0]][1:])


def _is_inside(plan, day, shift):
    return (
        not (shift and shift[0] == "N" and day == plan["days"] - 1)
        or plan["lead"]
        or plan["cyclic"]
    )


def _times(first, slots):
    return f"{first % DAY * HOURS:02}:00-{(first + slots) * HOURS % 24 or 24:02}:00"


def _need(plan):
    need = dict.fromkeys(product(range(plan["days"] * DAY), plan["tasks"]), 0)
    for (day, letter, task), people in plan["asked"].items():
        for slot, _ in _cells(plan, day, (letter, task)) if _is_inside(plan, day, letter) else ():
            need[slot, task] = (
                need[slot, task] + people if plan["by_name"] else max(need[slot, task], people)
            )
    for task in plan["tasks"] * plan["lead"]:
        # The first night is one row of the demand.
        need[2, task] = need[3, task] = max(need[2, task], need[3, task])
    return need


def _cells(plan, day, shift):
    """The slots of a shift, counted from the plan's start, and what is done in each."""
    _, first, slots = SHIFTS[shift[0]]
    word = "apa" if shift[0] == "X" else shift[1] * slots
    return [
        ((day * DAY + first - plan["lead"] + n) % (plan["days"] * DAY), word[n])
        for n in range(slots)
    ]


def write_plan(plan, folder):
    """Return the arguments of `load_problem`."""

    def day(number):
        return plan["first"] + timedelta(number)

    def table(entries):
        return "{" + ", ".join(f"{json.dumps(str(k))} = {json.dumps(v)}" for k, v in entries) + "}"

    def roster(key, first):
        rows = ["who,day,from,to,what"]
        for number, person in enumerate(plan["people"]):
            rows.append(f"p{number},{day(first)},06:00,12:00,off")
            for at, shift in enumerate(person[key], first):
                for n, (_, what) in enumerate(_cells(plan, 0, shift) if shift else ()):
                    slot = SHIFTS[shift[0]][1] + n
                    on = (at + slot // DAY) % plan["days"] if plan["cyclic"] else at + slot // DAY
                    rows.append(f"p{number},{day(on)},{_times(slot, 1).replace('-', ',')},{what}")
        (folder / f"{key}.csv").write_text("\n".join(rows))
        return folder / f"{key}.csv"

    tasks, need = plan["tasks"], _need(plan)
    if plan["by_name"]:
        keys = product(range(plan["days"]), plan["letters"])
        rows = [(day(d), SHIFTS[s][0], *(plan["asked"][d, s, t] for t in tasks)) for d, s in keys]
    else:
        slots = range(plan["lead"], plan["lead"] + plan["days"] * DAY)
        rows = [
            (day(n // DAY), _times(n, 1), *(need[n - slots[0], t] for t in tasks)) for n in slots
        ]
        if plan["lead"]:
            # Only a row that passes midnight makes a plan begin at another time.
            rows[2:4] = [(day(0), "18:00-06:00", *rows[2][2:])]
    lines = [",".join(map(str, row)) for row in [("date", "shift", *tasks), *rows]]
    (folder / "demand.csv").write_text("\n".join(lines))
    (folder / "day.rules").write_text(RULES)
    lines = ['demand = "demand.csv"', 'rules = "day.rules"', "slot_minutes = 360"]
    lines += ['opening_hours = "0:00-24:00"', *['paid = ["p"]'] * ("paid" in plan)]
    lines += [
        f"{key} = {json.dumps(plan[key])}"
        for key in ("cyclic", "short_cost", "over_cost", "most", "fair")
        if key in plan
    ]
    lines.append("[named_shifts]")
    for letter in plan["letters"]:
        name, first, slots = SHIFTS[letter]
        price = plan.get("price", {}).get(letter, 0)
        lines.append(f"{name} = {{ times = '{_times(first, slots)}', price = {price} }}")
    for number, person in enumerate(plan["people"]):
        lines += ["[[staff]]", f'name = "p{number}"']
        plain = "wage hours days_off days_off_together rest_hours days_in_a_row may_be_off"
        lines += [f"{key} = {json.dumps(person[key])}" for key in plain.split() if key in person]
        lines += [
            f"{key} = {table(person[key].items())}"
            for key in ("at_most", "at_most_weekly")
            if key in person
        ]
        lines.append(f"forbid = {json.dumps([text for text, _ in person.get('forbid', [])])}")
        lines.append(f"leave = [{', '.join(str(day(own)) for own in person.get('leave', []))}]")
        pins = [
            (day(d), SHIFTS[own][0] if own in SHIFTS else own)
            for d, own in person.get("pin", {}).items()
        ]
        lines.append(f"pin = {table(pins)}")
        if "overtime" in person:
            lines.append(f"overtime = {table([('factor', 1.5), ('above', person['overtime'])])}")
    (folder / "plan.toml").write_text("\n".join(lines) + "\n")
    arguments = {"path": folder / "plan.toml"}
    if "keep" in plan:
        arguments |= {"published": roster("published", 0), "keep_until": day(plan["keep"])}
    if "earlier" in plan["people"][0]:
        arguments["after"] = roster("earlier", -3)
    return arguments


def _past(plan):
    return 0 if plan["cyclic"] else plan.get("keep", 0)


def all_days(plan):
    options = [None, *product(plan["letters"], plan["tasks"])]
    each = [[own for own in options if _is_inside(plan, day, own)] for day in range(plan["days"])]
    return map(list, product(*each))


def _hours(plan, shifts):
    slots = (SHIFTS[own[0]][2] - (own[0] == "X" and "paid" not in plan) for own in shifts if own)
    return HOURS * sum(slots)


def _count(plan, name, days, among=None):
    """`among` limits it to the days, or weekends, that begin in a range of days."""
    weekday = [(plan["first"].weekday() + day) % 7 for day in range(len(days))]
    worked = [day for day, own in enumerate(days) if own]
    found = {
        "Early": [day for day in worked if days[day][0] == "E"],
        "nights": [day for day in worked if days[day][0] == "N"],
        "shifts": worked,
        "Sun": [day for day in worked if weekday[day] == 6],
        "weekends": {max(day - (weekday[day] == 6), 0) for day in worked if weekday[day] > 4},
    }[name]
    return sum(among is None or day in among for day in found)


def _share_left(plan, person, weeks):
    """Of the working days in these weeks, the share that leave does not take."""
    working = [min(len(week), 7 - person.get("days_off", 0)) for week in weeks]
    taken = [sum(day in person.get("leave", ()) for day in week) for week in weeks]
    return Fraction(sum(max(w - t, 0) for w, t in zip(working, taken, strict=True)), sum(working))


def _weeks(plan):
    return [range(first, min(first + 7, plan["days"])) for first in range(0, plan["days"], 7)]


def is_legal(plan, person, days):
    past, keep, earlier = _past(plan), plan.get("keep", 0), person.get("earlier", [])
    if days[:keep] != person.get("published", [])[:keep]:
        return False
    for day, what in person.get("pin", {}).items():
        letter = days[day] and days[day][0]
        if day >= past and not {"off": not letter, "work": letter}.get(what, letter == what):
            return False
    if not any(days) and person.get("may_be_off"):
        return True
    whole = earlier + days * (6 if plan["cyclic"] else 1)
    letters, first_free = "".join(own[0] if own else "-" for own in whole), len(earlier) + past
    worked = [day for day, own in enumerate(whole) if own]
    for before, after in pairwise(worked):
        gap = _gap(whole[before], whole[after], after - before)
        if after >= first_free and (gap < 1 or gap * HOURS < person.get("rest_hours", 0)):
            return False
    patterns = [regex for _, regex in person.get("forbid", [])]
    patterns += [f"[^-]{{{person['days_in_a_row'] + 1}}}"] if "days_in_a_row" in person else []
    ends = range(first_free + 1, len(letters) + 1)
    if any(re.search(f"({regex})$", letters[:end]) for regex in patterns for end in ends):
        return False
    if any(days[day] for day in person.get("leave", ()) if day >= past):
        return False
    done = days[:past] + [None] * (len(days) - past)
    limits = [(None, own) for own in person.get("at_most", {}).items()]
    limits += product(_weeks(plan), person.get("at_most_weekly", {}).items())
    if any(
        _count(plan, name, days, week) > max(most, _count(plan, name, done, week))
        for week, (name, most) in limits
    ):
        return False
    return all(_keeps_week(plan, person, days, done, week) for week in _weeks(plan))


def _keeps_week(plan, person, days, done, week):
    own, before, past = [days[day] for day in week], [done[day] for day in week], _past(plan)
    least, most = person.get("hours", (0, 999))
    is_over = all(day < past or day in person.get("leave", ()) for day in week) and past > week[0]
    least *= _share_left(plan, person, [week]) * (week[0] == 0) * (not is_over)

    def has_days_off_together(shifts):
        marks = "".join("w" if shift else "-" for shift in shifts).ljust(7, "-")
        return "-" * person.get("days_off", 2) in marks * (1 + (plan["cyclic"] and len(days) == 7))

    return (
        least <= _hours(plan, own) <= max(most, _hours(plan, before))
        and sum(map(bool, own)) <= max(7 - person.get("days_off", 0), sum(map(bool, before)))
        and (
            not person.get("days_off_together")
            or has_days_off_together(own)
            or not has_days_off_together(before)
        )
    )


def _is_priced(plan):
    return "wage" in plan["people"][0] or bool({"price", "short_cost", "over_cost"} & set(plan))


def fairness_weights(plan):
    """Webster's method: each weight is inversely proportional to the person's hours."""
    hours = [next(filter(None, person.get("hours", ())), 0) for person in plan["people"]]
    full = max(hours) or 1
    shares = [
        Fraction(own or full, full) * _share_left(plan, person, _weeks(plan))
        for own, person in zip(hours, plan["people"], strict=True)
    ]
    return [round(120 / max(share, Fraction(1, 50))) for share in shares]


def row_value(plan, number, days):
    """The changes, the unfairness and the cost of one person's days."""
    person = plan["people"][number]
    changes = sum(a != b for a, b in zip(days, person.get("published", days), strict=True))
    unfairness = sum(_count(plan, name, days) ** 2 for name in plan.get("fair", ()))
    cost = Fraction(_hours(plan, days), HOURS)
    if _is_priced(plan):
        # A threshold between two slots is rounded up.
        above = -(-person.get("overtime", 999) // HOURS) * HOURS
        overtime = sum(
            max(_hours(plan, [days[d] for d in week]) - above, 0) for week in _weeks(plan)
        )
        cost = Fraction(person.get("wage", 0)) * (_hours(plan, days) + Fraction(overtime, 2))
        cost += sum(Fraction(plan.get("price", {}).get(own[0], 0)) for own in days if own)
    return changes, unfairness * fairness_weights(plan)[number], cost


def cover_cost(plan, roster, need):
    """None if the cover breaks a hard bound."""
    cells = [
        cell
        for days in roster
        for day, own in enumerate(days)
        if own
        for cell in _cells(plan, day, own)
    ]
    total = Fraction(0)
    for (slot, task), wanted in need.items():
        have, is_past = cells.count((slot, task)), slot < _past(plan) * DAY
        over = max(have - plan.get("most", wanted if "over_cost" in plan else 99), 0)
        if not is_past and (
            (have < wanted and "short_cost" not in plan) or (over and "over_cost" not in plan)
        ):
            return None
        total += (
            plan.get("short_cost", 0) * max(wanted - have, 0)
            + Fraction(plan.get("over_cost", 0)) * over
        )
    for day, letter in product(
        range(_past(plan), plan["days"]),
        plan["letters"] * (plan["by_name"] and "short_cost" not in plan),
    ):
        if sum(days[day] is not None and days[day][0] == letter for days in roster) < sum(
            plan["asked"][day, letter, task] for task in plan["tasks"]
        ):
            return None
    return HOURS * total


def legal_days(plan, person):
    return [days for days in all_days(plan) if is_legal(plan, person, days)]


def value_of(plan, roster, need=None):
    cost = cover_cost(plan, roster, need or _need(plan))
    if cost is None:
        return None
    changes, unfairness, pay = map(
        sum, zip(*(row_value(plan, *own) for own in enumerate(roster)), strict=True)
    )
    return changes, unfairness, pay + cost


def optimum(plan):
    """The least changes, unfairness and cost, in that order; None if there is no roster."""
    need = _need(plan)
    rosters = product(*(legal_days(plan, person) for person in plan["people"]))
    return min(filter(None, (value_of(plan, roster, need) for roster in rosters)), default=None)


def small_plans(first):
    """Most of those with no roster are left out."""
    for seed in range(first, first + 100_000):
        plan, size = random_plan(seed), 1
        for person in plan["people"]:
            size *= len(legal_days(plan, person)) if size <= 1500 else 1
        is_readable = max(_need(plan).values()) <= plan.get("most", 99)
        if is_readable and size <= 1500 and (size or seed % 4 == 0):
            yield plan | {"seed": seed}


def row_of(plan, days):
    row = ["off"] * (plan["days"] * DAY)
    for day, own in enumerate(days):
        for slot, what in _cells(plan, day, own) if own else ():
            row[slot] = what
    return row
