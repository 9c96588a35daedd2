"""A rostering problem: demand, rules, opening hours and staff."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.errors import InputError, nearest
from pbenc.files import PathLike
from pbenc.languages.domains import domain_lists
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.languages.grammar.rules import Grammar
from pbenc.languages.syntax.expressions import periodic
from pbenc.planner.clock import DEFAULT_SLOT_MINUTES, MINUTES_PER_DAY, Periods
from pbenc.planner.days import Calendar
from pbenc.planner.off_duty import by_name, off_duty_candidates
from pbenc.planner.terms import NO_MOST, Contract, EarlierShift, Plan, Publishing
from pbenc.size_limits import check_limit


def shift_rules() -> str:
    """The rules of the paper."""
    return Path(__file__).with_name("shift.rules").read_text()


@dataclass(frozen=True)
class Demand:
    """`need[slot][activity]` is the number of people required."""

    activities: tuple[str, ...]
    need: tuple[tuple[int, ...], ...]
    slot_minutes: int = DEFAULT_SLOT_MINUTES

    @property
    def slots(self) -> int:
        return len(self.need)

    @cached_property
    def table(self) -> Ints:
        return np.array(self.need, np.int64).reshape(self.slots, len(self.activities))

    @staticmethod
    def of_table(activities: tuple[str, ...], table: Ints, slot_minutes: int) -> "Demand":
        return Demand(activities, tuple(map(tuple, table.tolist())), slot_minutes)


@dataclass(frozen=True)
class Employee:
    """A member of staff. With None, `activities` or `available` restricts nothing.

    When replanning, `published` is the person's row in the published roster. `earlier` has their
    shifts in the period before, if they were on its roster.
    """

    name: str
    activities: tuple[str, ...] | None = None
    available: Periods | None = None
    may_be_off: bool = False
    contract: Contract = field(default_factory=Contract)
    published: tuple[str, ...] | None = None
    earlier: tuple[EarlierShift, ...] | None = None


ANYONE = Employee("")


@dataclass(frozen=True)
class Problem:
    """A rostering problem.

    `staff` is a number, a list of people, or None for the fewest that can cover the demand. With
    `is_staff_free`, None means whatever number is cheapest. With no `opening`, work is allowed from
    each day's first to its last slot that has demand.

    A `plan` adds nights, several days, contracts or prices. Without one, the problem is one day
    from midnight in which every worked slot costs the same, and `dated` may name that day.

    `sources` are the files that the problem was read from. `reading` tells the user how the demand
    was read and who has which rule.
    """

    demand: Demand
    rules: str = field(default_factory=shift_rules)
    opening: Periods | None = None
    staff: int | tuple[Employee, ...] | None = None
    named_off_duty: str | None = None
    plan: Plan | None = None
    is_staff_free: bool = False
    dated: str | None = field(default=None, compare=False)
    rules_origin: str = field(default="the shift rules", compare=False)
    sources: tuple[PathLike, ...] = field(default=(), compare=False)
    reading: str = field(default="", compare=False)
    publishing: Publishing = field(default=Publishing(), compare=False)

    def __post_init__(self) -> None:
        count = self.staff_count or 0
        if count < 0:
            raise InputError(f"the staff cannot be {count}")
        check_limit("staff", count, "there are {} staff")

    @property
    def staff_count(self) -> int | None:
        return len(self.staff) if isinstance(self.staff, tuple) else self.staff

    @cached_property
    def calendar(self) -> Calendar:
        size, plan = (self.demand.slot_minutes, self.demand.slots), self.plan
        if plan is None:
            return Calendar(*size, first_day=self.dated)
        return Calendar(*size, True, plan.start, plan.first_day, plan.is_cyclic)

    @cached_property
    def is_priced(self) -> bool:
        """Whether the objective is wages and penalties, and not the number of worked slots."""
        plan, contracts = self.plan or Plan(), [own.contract for own in self.employees(1)]
        has_prices = plan.premiums or (plan.short_cost, plan.over_cost) != (None, None)
        has_prices = has_prices or any(shift.price for shift in plan.named_shifts)
        return bool(has_prices) or any(own.wage is not None or own.wishes for own in contracts)

    @property
    def is_replanned(self) -> bool:
        return any(person.published is not None for person in self.employees(0))

    @cached_property
    def last_day(self) -> int:
        """The last day of the plan. A later one only holds the end of a night."""
        calendar, need = self.calendar, self.demand.table.sum(axis=1) > 0
        first = calendar.slots - calendar.day_slots
        tail = int(np.argmin(np.append(need[first:], False)))
        is_end_of_night = first and tail and need[first - 1] and not need[first + tail :].any()
        is_morning = calendar.start + tail * calendar.slot_minutes < MINUTES_PER_DAY // 2
        return calendar.length - 1 - bool(is_end_of_night and is_morning and not calendar.is_cyclic)

    @property
    def past_days(self) -> int:
        """These first days have been worked already, so that no rule applies to them."""
        return self.plan.past_days if self.plan else 0

    @property
    def past_slots(self) -> int:
        """The demand of these first slots no longer has to be met."""
        return self.past_days * self.calendar.day_slots

    @property
    def is_shortfall_priced(self) -> bool:
        return self.plan is not None and self.plan.short_cost is not None

    @cached_property
    def most(self) -> Ints:
        """The upper bound `most[slot, activity]` on the cover, or `NO_MOST`.

        If overstaffing has a penalty, the bound defaults to the demand.
        """
        plan, need = self.plan or Plan(), self.demand.table
        most = np.full_like(need, NO_MOST) if plan.most is None else np.array(plan.most)
        return most if plan.over_cost is None else np.where(most == NO_MOST, need, most)

    @cached_property
    def grammar(self) -> Grammar:
        return self._parsed(self.rules, self.rules_origin)

    def grammar_of(self, employee: Employee) -> Grammar:
        rules = employee.contract.rules
        return self.grammar if rules is None else self._own_grammars[rules]

    @cached_property
    def _own_grammars(self) -> dict[str, Grammar]:
        owners = {own.contract.rules: own.name for own in self.employees(0)}
        return {
            rules: self._parsed(rules, f"the rules of {name}")
            for rules, name in owners.items()
            if rules is not None
        }

    def _parsed(self, rules: str, origin: str) -> Grammar:
        grammar = Grammar.parse(
            rules, placeholders={"activity": self.demand.activities}, origin=origin
        )
        if grammar.has_costs:
            raise InputError(
                f"{origin}: a roster's rules have no costs; those such as @3 are for a Model"
            )
        if self.plan is None:
            return grammar
        return replace(grammar, rules=periodic(grammar.rules, self.calendar.day_slots))

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        grammars = self.grammar, *self._own_grammars.values()
        return tuple(dict.fromkeys(str(symbol) for own in grammars for symbol in own.symbols))

    @cached_property
    def work_symbols(self) -> tuple[str, ...]:
        """The symbols that are paid and count as hours: the activities, and any paid breaks."""
        return *self.demand.activities, *(self.plan or Plan()).paid

    @property
    def is_work(self) -> Bools:
        return np.isin(self.symbols, self.work_symbols)

    def unfold(self, grammar: Grammar, allowed: Bools) -> AndOrGraph:
        """Return the AND/OR graph of the words within `allowed[position, symbol]`."""
        return grammar.unfold_quietly(len(allowed), domain_lists(self.symbols, allowed))

    def by_symbol(self, table: Ints, others: int = 0) -> Ints:
        """Widen a table from a column for each activity to a column for each symbol."""
        wider = np.full((len(table), len(self.symbols)), others)
        wider[:, [self.symbols.index(name) for name in self.demand.activities]] = table
        return wider

    def by_activity(self, table: Ints) -> Ints:
        """Keep only the activities' columns, which inverts `by_symbol`."""
        return table[:, [self.symbols.index(name) for name in self.demand.activities]]

    @cached_property
    def idle_symbols(self) -> list[str]:
        return [symbol for symbol in self.symbols if symbol not in self.demand.activities]

    @cached_property
    def off_duty_candidates(self) -> list[str]:
        idle = [symbol for symbol in self.idle_symbols if symbol in self.grammar.symbols]
        return off_duty_candidates(self.grammar, idle, self.calendar.day_slots)

    @cached_property
    def off_duty(self) -> str | None:
        """The symbol for not being at work."""
        return self.named_off_duty or by_name(self.off_duty_candidates)

    @cached_property
    def is_open(self) -> Bools:
        if self.opening is not None:
            return self.within(self.opening)
        is_busy = self.demand.table.any(axis=1).reshape(-1, self.calendar.day_slots)
        has_begun, goes_on = is_busy.cumsum(axis=1), is_busy[:, ::-1].cumsum(axis=1)[:, ::-1]
        return (has_begun * goes_on > 0).ravel()

    def within(self, periods: Periods | None) -> Bools:
        inside = np.full(self.demand.slots, periods is None)
        for begin, end in periods or ():
            inside[begin:end] = True
        return inside

    def employees(self, count: int) -> tuple[Employee, ...]:
        """The named staff, or else `count` numbered ones who can do anything."""
        if isinstance(self.staff, tuple):
            return self.staff
        contract = (self.plan or Plan()).contract
        return tuple(Employee(f"Employee {n + 1}", contract=contract) for n in range(count))

    def is_restricted(self, employee: Employee, limit: str) -> bool:
        """Whether the employee's field `limit`, "activities" or "available", rules anything out."""
        if limit == "activities":
            return employee.activities is not None and set(employee.activities) < set(
                self.demand.activities
            )
        is_away = ~self.within(employee.available)
        return bool((is_away & self.is_open).any() or (is_away & self._may_be_on_duty).any())

    @cached_property
    def _may_be_on_duty(self) -> Bools:
        """The slots in which someone can be on duty. A break may lie outside the opening hours."""
        if self.plan is not None:
            return np.ones(self.demand.slots, bool)
        graph = self.unfold(self.grammar, self.allowed(ANYONE))
        return graph.support() @ (np.array(graph.symbols) != self.off_duty)

    def allowed(self, employee: Employee) -> Bools:
        """`allowed[slot, symbol]`: opening hours, skills and availability, as domains."""
        activities = self.demand.activities
        for skill in employee.activities or ():
            if skill not in activities:
                hint = nearest(skill, activities)
                raise InputError(f"{employee.name}: there is no activity {skill!r}{hint}")
        skills = activities if employee.activities is None else employee.activities
        is_present = self.within(employee.available)
        columns = [
            is_present & self.is_open & (symbol in skills)
            if symbol in activities
            else is_present | (symbol == self.off_duty)
            for symbol in self.symbols
        ]
        return np.column_stack(columns)
