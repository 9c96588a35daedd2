"""The table of searches: what input each takes, where it applies, and when it starts.

The race runs only these, and the conformance test runs each of them alone against brute force. To
add a search, add an entry here. The order matters: a search comes after the one that it needs, and
an idle core goes to the first search that is waiting for one.
"""

from collections.abc import Iterator
from typing import Any

from pbenc.arrays import Ints
from pbenc.backends import cyk, highs, periodic, portfolio, starts
from pbenc.backends.inputs import Decomposed, Flat, FlatModel, Relaxed
from pbenc.backends.state import Search
from pbenc.decomposition.exact.labelling import suits_labelling
from pbenc.decomposition.one_row.factors import has_factors
from pbenc.runtime.result import Result


def _periodic_flow(model: FlatModel) -> Iterator[Result[Ints]]:
    return periodic.search(model.spec)


def _cyk(model: FlatModel) -> Iterator[Result[Ints]]:
    return cyk.search(model.spec)


def _block_mip(model: FlatModel) -> Iterator[Result[Ints]]:
    return highs.search(model.spec, model.guidance.seed)


def _mip(flat: Flat) -> Iterator[Result[Any]]:
    return flat.by_mip()


def _sat(flat: Flat) -> Iterator[Result[Any]]:
    from pbenc.backends import sat

    return flat.by_sat(sat.search)


def _sat_from_above(flat: Flat) -> Iterator[Result[Any]]:
    from pbenc.backends import maxsat

    return flat.by_sat(maxsat.from_above)


def _core_guided(flat: Flat) -> Iterator[Result[Any]]:
    from pbenc.backends import maxsat

    return flat.by_sat(maxsat.by_cores)


_WITH_SAT = "auto", "pysat"

SEARCHES: list[Search[Any]] = [
    Search(
        "periodic-flow",
        FlatModel,
        _periodic_flow,
        starts.at_once,
        applies=lambda model: periodic.may_apply(model.spec),
    ),
    Search("cyk", FlatModel, _cyk, starts.at_once, applies=lambda model: cyk.applies(model.spec)),
    Search("decomposition", FlatModel, portfolio.decompose, starts.at_once, is_complete=False),
    Search(
        "beam-search",
        Decomposed,
        portfolio.beam_search,
        starts.beam_search,
        applies=lambda model: has_factors(model.problem),
        needs="decomposition",
    ),
    Search(
        "frank-wolfe",
        Decomposed,
        portfolio.frank_wolfe,
        starts.frank_wolfe,
        is_complete=False,
        needs="decomposition",
    ),
    Search("lp", Decomposed, portfolio.relax, starts.lp, is_complete=False, needs="decomposition"),
    Search(
        "construction",
        Decomposed,
        portfolio.construct,
        starts.construction,
        is_complete=False,
        needs="decomposition",
    ),
    Search(
        "labelling",
        Relaxed,
        portfolio.prove_by_labelling,
        starts.at_once,
        applies=lambda model: suits_labelling(model.problem),
        needs="lp",
    ),
    Search(
        "product-dp",
        Relaxed,
        portfolio.prove_by_product_dp,
        starts.product_dp,
        applies=lambda model: model.decomposed.is_plain_cover,
        needs="lp",
    ),
    Search(
        "aggregate-mip",
        Relaxed,
        portfolio.prove_by_aggregate_mip,
        starts.aggregate_mip,
        applies=lambda model: model.suits_highs,
        needs="lp",
    ),
    Search(
        "flow-mip",
        Relaxed,
        portfolio.prove_by_flow,
        starts.flow_mip,
        applies=lambda model: model.suits_highs,
        needs="lp",
    ),
    Search(
        "local-search",
        Relaxed,
        portfolio.search_locally,
        starts.local_search,
        is_complete=False,
        needs="lp",
    ),
    Search(
        "multi-start",
        Decomposed,
        portfolio.multi_start,
        starts.multi_start,
        applies=lambda model: model.suits_multi_start,
        is_complete=False,
        needs="lp",
    ),
    Search(
        "sat", Flat, _sat, starts.sat, applies=lambda flat: not flat.is_weighted, solvers=_WITH_SAT
    ),
    Search("sat-from-above", Flat, _sat_from_above, starts.sat_from_above, solvers=_WITH_SAT),
    Search("mip", Flat, _mip, starts.mip, solvers=("auto", "highs")),
    Search("core-guided", Flat, _core_guided, starts.core_guided, solvers=_WITH_SAT),
    Search("block-mip", FlatModel, _block_mip, starts.at_once, solvers=("highs",)),
]
