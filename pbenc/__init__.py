"""Grammar and Regular constraints as small, strong CNF and pseudo-Boolean models.

The names here are the public interface; the modules behind them may move. Each is imported
when it is first used, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pbenc.version import __version__ as __version__

if TYPE_CHECKING:
    from pbenc.compiler.constraints import Forbid as Forbid
    from pbenc.compiler.constraints import Regular as Regular
    from pbenc.compiler.status import Status as Status
    from pbenc.compiler.table import Table as Table
    from pbenc.errors import InputError as InputError
    from pbenc.errors import InputWarning as InputWarning
    from pbenc.errors import LimitError as LimitError
    from pbenc.errors import PbencError as PbencError
    from pbenc.errors import SolverError as SolverError
    from pbenc.experiment_api import run_experiment as run_experiment
    from pbenc.experiments.check_encoding.check import check_encoding as check_encoding
    from pbenc.experiments.shuffle import shuffle as shuffle
    from pbenc.exports.cpmpy import to_cpmpy as to_cpmpy
    from pbenc.exports.cpsat import add_to_cpsat as add_to_cpsat
    from pbenc.exports.minizinc import to_minizinc as to_minizinc
    from pbenc.formats.dot import draw as draw
    from pbenc.formats.dot import to_dot as to_dot
    from pbenc.formats.formulas import read_formula as read_formula
    from pbenc.formats.formulas import write_formula as write_formula
    from pbenc.languages.automata.automaton import Automaton as Automaton
    from pbenc.languages.automata.layered import LayeredAutomaton as LayeredAutomaton
    from pbenc.languages.grammar.graph import AndOrGraph as AndOrGraph
    from pbenc.languages.grammar.rules import Grammar as Grammar
    from pbenc.languages.grammar.trees import ParseTree as ParseTree
    from pbenc.modelling.cells import Cells as Cells
    from pbenc.modelling.cells import join as join
    from pbenc.modelling.encode_sum import encode_sum as encode_sum
    from pbenc.modelling.extrema import excess as excess
    from pbenc.modelling.extrema import maximum as maximum
    from pbenc.modelling.extrema import minimum as minimum
    from pbenc.modelling.holds import AllDifferent as AllDifferent
    from pbenc.modelling.model import Model as Model
    from pbenc.modelling.sequences import propagate as propagate
    from pbenc.modelling.sequences import to_clauses as to_clauses
    from pbenc.modelling.solution import Solution as Solution
    from pbenc.planner.api import solve_roster as solve_roster
    from pbenc.planner.check_file import check_roster as check_roster
    from pbenc.planner.output.save import save_roster as save_roster
    from pbenc.planner.readers.problems import load_problem as load_problem
    from pbenc.runtime.result import Result as Result
    from pbenc.size_limits import limits as limits

_EXPORTS = {
    "languages.automata.automaton": ["Automaton"],
    "languages.automata.layered": ["LayeredAutomaton"],
    "errors": ["InputError", "InputWarning", "LimitError", "PbencError", "SolverError"],
    "experiment_api": ["run_experiment"],
    "experiments.check_encoding.check": ["check_encoding"],
    "experiments.shuffle": ["shuffle"],
    "exports.cpmpy": ["to_cpmpy"],
    "exports.cpsat": ["add_to_cpsat"],
    "exports.minizinc": ["to_minizinc"],
    "formats.formulas": ["read_formula", "write_formula"],
    "formats.dot": ["draw", "to_dot"],
    "languages.grammar.graph": ["AndOrGraph"],
    "languages.grammar.rules": ["Grammar"],
    "languages.grammar.trees": ["ParseTree"],
    "size_limits": ["limits"],
    "modelling.cells": ["Cells", "join"],
    "modelling.solution": ["Solution"],
    "modelling.extrema": ["excess", "maximum", "minimum"],
    "modelling.encode_sum": ["encode_sum"],
    "modelling.sequences": ["propagate", "to_clauses"],
    "compiler.constraints": ["Forbid", "Regular"],
    "compiler.table": ["Table"],
    "modelling.holds": ["AllDifferent"],
    "modelling.model": ["Model"],
    "planner.api": ["solve_roster"],
    "planner.check_file": ["check_roster"],
    "planner.output.save": ["save_roster"],
    "planner.readers.problems": ["load_problem"],
    "runtime.result": ["Result"],
    "compiler.status": ["Status"],
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'pbenc' has no attribute {name!r}")
    return getattr(import_module(f"pbenc.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
