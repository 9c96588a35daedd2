"""What the columns of a staff sheet are, from their headings."""

import re

from pbenc.planner import weekdays
from pbenc.planner.readers.day_labels import MIDNIGHT, read_label
from pbenc.planner.readers.problem_file import PERSON_KEYS
from pbenc.text import name_key

# These columns are no keys of a person's table, but parts of one.
FIRST_NAME, LAST_NAME, LEAST, MOST = "first name", "last name", "least hours", "most hours"
LEAVE_FROM, LEAVE_TO, DAY = "leave from", "leave to", "day"

_HOURS = r"(weekly )?(hours|hrs|h)( (a|per) w(ee)?k| ?/ ?w(ee)?k)?"
_LEAVE = r"(annual |sick )?(leave|holidays?|vacations?|absences?|absent|sick(ness)?|pto)( [0-9])?"
_HEADINGS = {
    "name": r"((full|staff|employee) )?name|employee|person|staff( member)?|who|worker|colleague",
    FIRST_NAME: r"(first|given) ?name|forename",
    LAST_NAME: r"(last|family) ?name|surname",
    "activities": r"skills?|roles?|activit(y|ies)|can do|tasks?|qualifications?|trained (for|on)",
    LEAST: rf"(contract(ed)?|min\.?(imum)?|least|guaranteed) {_HOURS}|{_HOURS} min(imum)?|contract",
    MOST: rf"(max\.?(imum)?|most) {_HOURS}|{_HOURS} max(imum)?",
    "hours": _HOURS,
    "wage": r"(hourly )?(wages?|pay|rate|pay rate|rate of pay)( (an|per) hour| ?/ ?(h|hr|hour))?",
    "count": r"count|headcount|how many|number of (people|staff)",
    "available": r"availab(le|ility)",
    "leave": _LEAVE,
    LEAVE_FROM: rf"{_LEAVE} (from|start|begins?|first day)( date)?( [0-9])?",
    LEAVE_TO: rf"{_LEAVE} (to|until|till|end|ends|last day)( date)?( [0-9])?",
}
_UNIT = re.compile(r" ?(\([^()]*\)|\[[^][]*\]|[£$€:*])$")
# A unit that shows that hours are not by the week, or pay not by the hour.
_OTHER_PERIOD = re.compile(r"month|year|annu|\bp\.?a\b|fortnight|\bday|daily|shift|%")


def role_of(heading: str) -> str | None:
    """Return the key or the part that a column holds, or None if the heading is unknown."""
    text = name_key(heading.replace("_", " "))
    plain = _UNIT.sub("", text)
    if _OTHER_PERIOD.search(text[len(plain) :]):
        return None
    if (key := plain.replace(" ", "_")) in PERSON_KEYS:
        return key
    if role := next((own for own, words in _HEADINGS.items() if re.fullmatch(words, plain)), None):
        return role
    # Two letters, such as `No`, are a weekday in some language.
    is_english = plain[:2].capitalize() in (name[:2] for name in weekdays.NAMES)
    return DAY if read_label(day_in(heading)) and (len(plain) > 2 or is_english) else None


def day_in(heading: str) -> str:
    return heading.removesuffix(MIDNIGHT)
