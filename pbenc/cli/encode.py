"""The command that writes a roster problem, one constraint or an OPB file for other solvers."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from pbenc.cli import options as shared
from pbenc.cli.encoders import formulation_of
from pbenc.cli.load import read_language, read_problem
from pbenc.cli.outputs import save_and_show
from pbenc.cnf.functions import Choice
from pbenc.compiler.constraints import Regular, Strength
from pbenc.compiler.formulation import Preset
from pbenc.errors import InputError, note
from pbenc.languages.automata.automaton import Automaton
from pbenc.languages.grammar.rules import Grammar

if TYPE_CHECKING:
    from pbenc.formats.dialect import Dialect
    from pbenc.planner.problem import Problem
    from pbenc.planner.statement import Options

_FOR_LANGUAGES = (
    *("instance", "outputs", "long_header", "wcnf_2022", "limit"),
    *("length", "regex", "rules", "symbols", "activities"),
    *("encoding", "strength", "formulation", "sequences", "sums", "at_most_one", "objective"),
)
_FOR_FORMULAS = "instance", "outputs", "wcnf_2022", "sums", "limit"


def encode(
    context: Context,
    outputs: Annotated[
        list[Path],
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Ends in .opb, .cnf, .wcnf or .mzn. Repeat it for several files.",
        ),
    ],
    instance: Annotated[
        Path | None,
        Argument(help="A demand, problem or OPB file; with --length, a rules file."),
    ] = None,
    long_header: Annotated[
        bool, Option("--long-header", help="Add the competition's #equal= and intsize= to OPB.")
    ] = False,
    wcnf_2022: Annotated[
        bool, Option("--wcnf-2022", help="Write WCNF with 'h' lines and no 'p' line.")
    ] = False,
    length: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Encode one word of this length under a rules file or --regex.",
            rich_help_panel=shared.LANGUAGE,
        ),
    ] = None,
    regex: shared.Regex = None,
    symbols: shared.Symbols = None,
    activities: shared.Activities = None,
    staff: shared.Staff = None,
    rules: shared.Rules = None,
    slot_minutes: shared.SlotMinutes = None,
    charset: shared.Charset = None,
    columns: shared.Columns = None,
    sheet: shared.SheetName = None,
    day: shared.Day = None,
    encoding: shared.EncodingOption = None,
    strength: shared.StrengthOption = Strength.STRONG,
    formulation: shared.FormulationOption = Preset.TIGHT,
    sequences: shared.Sequences = None,
    sums: shared.Sums = None,
    at_most_one: shared.AtMostOne = None,
    objective: shared.Objective = None,
    no_symmetry: shared.NoSymmetry = False,
    limit: shared.Limit = None,
) -> None:
    """Write a roster problem, a rules file or a regex for other solvers, or OPB as clauses."""
    from pbenc.formats.dialect import Dialect
    from pbenc.formats.endings import is_formula_file
    from pbenc.formats.models import model_format
    from pbenc.planner.statement import Options

    for output in outputs:
        model_format(output)
    form = formulation_of(formulation, sequences, sums, at_most_one, objective)
    options = Options(encoding, strength, form, not no_symmetry)
    dialect = Dialect(long_header, wcnf_2022)
    if instance and length is None and is_formula_file(instance):
        shared.refuse_other_options(context, _FOR_FORMULAS, f"{instance}: this is a formula")
        save = _clause_writer(instance, outputs, form.sums, dialect)
    elif length is not None:
        shared.refuse_other_options(context, _FOR_LANGUAGES, "--length is for rules or a regex")
        if instance and (rules or instance.suffix.lower() in (".csv", ".toml", ".xlsx")):
            raise InputError(f"{instance}: a roster problem has its own length; leave out --length")
        language = read_language(instance or rules, regex, symbols, activities)
        save = _language_writer(language, length, options, dialect)
    elif instance is None and rules is None and regex is None:
        raise InputError("give a demand or problem file, or a rules file or --regex with --length")
    elif instance is None or instance.suffix == ".rules" or regex or symbols or activities:
        raise InputError("to encode a rules file or a regex, give the length of a word: --length N")
    else:
        problem = read_problem(context, instance)
        save = _problem_writer(problem, options, dialect)
    save_and_show(outputs, save)


def _clause_writer(
    source: Path, outputs: list[Path], sums: Choice, dialect: "Dialect"
) -> Callable[[Path], str]:
    from pbenc.files import refuse_overwriting
    from pbenc.formats.endings import ending_of
    from pbenc.formats.formulas import write_with_notes
    from pbenc.formats.translation import translate

    for output in outputs:
        if ending_of(output) not in (".cnf", ".wcnf"):
            raise InputError(f"{output}: a formula becomes clauses, so use .cnf or .wcnf")
        refuse_overwriting(output, [source])
    cnf, notes = translate(source, sums)

    def save(path: Path) -> str:
        if cnf.objective is not None and ending_of(path) == ".cnf":
            note(f"{path}: DIMACS has no objective, so it is left out; .wcnf keeps it")
        elif sum(map(abs, cnf.objective_or_zero().weights.tolist())) >= 2**63:
            note(f"{path}: its weights total 2^63 or more, which most MaxSAT solvers refuse")
        write_with_notes(cnf, path, ending_of(path), notes, dialect)
        groups = len(cnf.groups.is_exact)
        sizes = f"variables: {cnf.variables:,}, clauses: {cnf.constraints:,}"
        return f"{path} ({sizes}, at-most-one groups found: {groups:,})"

    return save


def _problem_writer(
    problem: "Problem", options: "Options", dialect: "Dialect"
) -> Callable[[Path], str]:
    from pbenc.planner.model_files import write_problem
    from pbenc.planner.solve import with_fewest_staff

    staffed = with_fewest_staff(problem)

    def save(path: Path) -> str:
        write_problem(staffed, options, path, dialect)
        return f"{path}, for {staffed.staff_count} staff"

    return save


def _language_writer(
    language: Grammar | Automaton, length: int, options: "Options", dialect: "Dialect"
) -> Callable[[Path], str]:
    """The model is one sequence under the constraint. If that has costs, they are minimised."""
    from pbenc.formats.endings import ending_of
    from pbenc.formats.models import write_spec
    from pbenc.modelling.model import Model, as_stated

    constraint = Regular(language) if isinstance(language, Automaton) else language
    model, encoding, strength = Model(), options.encoding, options.strength
    word = model.sequence(length, language.symbols)
    if constraint.has_costs and length:
        model.minimize(model.cost(constraint, word, encoding=encoding, strength=strength))
    else:
        model.add(constraint, word, encoding=encoding, strength=strength)
    spec, _ = as_stated(model)
    notes = {"encoding": encoding, "strength": strength, **options.formulation.to_json()}

    def save(path: Path) -> str:
        if spec.objective is not None and ending_of(path) == ".cnf":
            note(f"{path}: DIMACS has no objective, so the costs are left out; .wcnf keeps them")
        write_spec(path, spec, options.formulation, {"options": notes}, dialect)
        return f"{path}, for {length} cells over {', '.join(map(str, language.symbols))}"

    return save
