"""What it means when a row of a demand sheet begins earlier than the row above it.

Either a night runs on past midnight, as in 23:00 and then 00:00, or the rows are out of order, as
in 14:00-22:00 and then 06:00-14:00.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from pbenc.errors import note
from pbenc.planner.clock import MINUTES_PER_DAY, clock
from pbenc.planner.readers.ranges import AFTERNOON
from pbenc.planner.readers.sheets import Sheet, SheetRow
from pbenc.planner.readers.spellings import Period
from pbenc.planner.readers.start_column import MORNING

# A row may follow another this long after, across midnight. Later, it may be 1:00 after 12:00.
LONGEST_STEP = 8 * 60
# The rest of a night begins before the first of these times, or ends by the second.
_DEEP_NIGHT, _END_OF_NIGHT = 2 * 60, 8 * 60
# A row that is longer than this is a shift, and not a step in a list of the day's 24 hours.
_LONGEST_INTERVAL = 3 * 60


@dataclass
class RowOrder:
    """For the rows of one sheet, whose times are in `column`. It `has_days` if it names any."""

    sheet: Sheet
    column: int
    has_days: bool
    _noted: set[str] = field(default_factory=set)

    def periods(self, timed: list[tuple[SheetRow, Period]]) -> list[Period]:
        """Return the rows of one day and activity, in minutes since that day's midnight.

        `past_midnight` has already put the end of each range after its start.
        """
        self._check_starts_differ(timed)
        steps_back = [
            (row, above, own) for (_, above), (row, own) in pairwise(timed) if own[0] < above[0]
        ]
        if not steps_back or not all(self._is_out_of_order(a, b) for _, a, b in steps_back):
            return self._onward(timed)
        row, _, (begin, _) = steps_back[0]
        way_out = "if it is in the next morning, give it the next day's date"
        self._note(row, begin, f"on the same day as the later row above it; {way_out}")
        return [period for _, period in timed]

    def _check_starts_differ(self, timed: list[tuple[SheetRow, Period]]) -> None:
        first_row: dict[int, SheetRow] = {}
        for row, (begin, _) in timed:
            if (earlier := first_row.setdefault(begin, row)) is not row:
                cause = f"{clock(begin)} is also the time of {self.sheet.line(earlier)}"
                raise self.sheet.error(row, self.column, cause)

    def _is_out_of_order(self, above: Period, period: Period) -> bool:
        """Whether a row that begins before the one `above` it belongs to the same day."""
        (_, until), (begin, end) = above, period
        # After a row of the morning, 1:00-5:00 may be the afternoon.
        if until is None or end is None or max(until, end) <= AFTERNOON:
            return False
        do_meet = until == begin + MINUTES_PER_DAY
        is_night = (do_meet or begin < MORNING) and (begin < _DEEP_NIGHT or end <= _END_OF_NIGHT)
        # With no day to go by, rows that meet are 24 hours that begin with the first of them.
        return not is_night and (self.has_days or not do_meet)

    def _onward(self, timed: list[tuple[SheetRow, Period]]) -> list[Period]:
        """Read the rows as running on in time, so that those after midnight are on the next day."""
        periods: list[Period] = []
        for row, (begin, end) in timed:
            before, until = periods[-1] if periods else (0, None)
            turn = MINUTES_PER_DAY * (begin < before)
            if turn and not before < begin + turn <= (until or before) + LONGEST_STEP:
                cause = f"{clock(begin)} comes after {clock(before % MINUTES_PER_DAY)}"
                hint = "sort the rows, and write the afternoon as 13:00 or 1:00 PM"
                raise self.sheet.error(row, self.column, f"{cause}; {hint}")
            if turn and self.has_days and _is_day_shift(begin, end):
                cause = f"the row at {clock(begin)} follows a night, so it may be on the next day"
                hint = "sort each day's rows by their start, or give this one the next day's date"
                raise self.sheet.error(row, self.column, f"{cause}; {hint}")
            if turn and before < MINUTES_PER_DAY and (self.has_days or begin >= MORNING):
                way_out = "if it is on the same day, move it above the later rows"
                self._note(row, begin, f"as in the next morning; {way_out}")
            periods.append((begin + turn, end and end + turn))
        return periods

    def _note(self, row: SheetRow, begin: int, reading: str) -> None:
        """Each reading is noted once, at the first row that has it."""
        if reading not in self._noted:
            self._noted.add(reading)
            place = self.sheet.place(row, self.column)
            note(f"{place}: the row at {clock(begin)}, like any other such row, is read {reading}")


def _is_day_shift(begin: int, end: int | None) -> bool:
    if end is None:
        return False
    return begin >= MORNING and end > _END_OF_NIGHT and end - begin > _LONGEST_INTERVAL
