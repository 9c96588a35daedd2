"""A sheet that is too large is refused by a stated limit, before it is held in memory."""

import tracemalloc

import pytest
from sheets import rewritten
from support import workbook

from pbenc import LimitError, limits, load_problem

SMALL = [("time", "till"), ("9:00", 1), ("10:00", 2)]


def with_xml(old, new):
    """A small workbook, with a piece of its sheet's XML replaced."""
    return rewritten(workbook(SMALL), lambda xml: xml.replace(old, new))


def with_rows(xml):
    return with_xml("</sheetData>", xml + "</sheetData>")


HUGE = {
    "long": lambda: "till\n" + "1\n" * 4_000_000,
    "long, in a code page": lambda: ("till\n" + "é\n" * 4_000_000).encode("cp1252"),
    "wide": lambda: "ab," * 1_500_000 + "\n" + "10," * 1_500_000,
    "ragged": lambda: "a," * 30_000 + "\n" + "1\n" * 30_000,
    "a workbook of many rows": lambda: with_rows("<row><c/></row>" * 500_000),
    "a workbook of many cells": lambda: with_rows("<row>" + "<c/>" * 2_100_000 + "</row>"),
    "a workbook with a far column": lambda: workbook([*SMALL, *[{"XFD": 1}] * 500]),
}


@pytest.mark.longest
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pbenc.errors.InputWarning")
@pytest.mark.parametrize("kind", HUGE)
def test_a_huge_sheet_is_refused_in_little_memory(kind, write):
    path = write("demand", HUGE[kind]())
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=r"demand: the sheet is .* sheet_cells=2,000,000"):
            load_problem(path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 80_000_000


def test_a_link_over_a_whole_sheet_is_refused(write):
    link = '<hyperlinks><hyperlink location="A1" ref="A1:XFD1048576"/></hyperlinks>'
    path = write("demand.xlsx", with_xml("</sheetData>", "</sheetData>" + link))
    with pytest.raises(LimitError, match="merged or linked cells"):
        load_problem(path)


def test_the_limit_can_be_set_and_does_not_count_empty_rows_or_columns(write):
    padding = "," * 200 + "\n"
    path = write("demand.csv", "till" + padding + ("1" + padding) * 59 + padding * 1000)
    with limits(sheet_cells=300):
        assert load_problem(path).demand.slots == 59
    with limits(sheet_cells=299), pytest.raises(LimitError, match="is 60 by 1 or larger"):
        load_problem(path)


def test_far_too_many_activities_are_refused_by_their_header(write):
    text = ",".join(f"job{n}" for n in range(300)) + "\n" + "1," * 300
    with pytest.raises(LimitError, match="there are 300 columns, past the limit activities=100"):
        load_problem(write("demand.csv", text))
