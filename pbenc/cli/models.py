"""The commands on written models: reading a solver's answer, and shuffling."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pbenc.cli import options as shared
from pbenc.cli.display import check_roster_files, show_outcome
from pbenc.cli.outputs import only_output
from pbenc.errors import InputError


def decode(
    model: Annotated[
        Path, Argument(help="A file from 'pbenc encode' or Model.write, shuffled or not.")
    ],
    answer: Annotated[Path, Argument(help="What the solver printed, saved to a file.")],
    outputs: shared.RosterFiles = None,
    as_json: shared.AsJson = False,
    limit: shared.Limit = None,
) -> None:
    """Turn a solver's output into the roster, a Model's symbols or an OPB file's values."""
    from pbenc.formats.endings import ending_of
    from pbenc.formats.header import read_preamble

    if ending_of(model) == ".mzn":
        raise InputError(f"{model}: answers to MiniZinc are not decoded; use the solver gecode")
    preamble, outputs = read_preamble(model), outputs or []
    if "problem" in preamble.header:
        from pbenc.planner import model_files

        check_roster_files(outputs, [model, answer])
        show_outcome(model_files.decode(model, answer, preamble), as_json, outputs)
    elif "symbols" in preamble.header:
        from pbenc.cli.formulas import decode_model

        decode_model(model, answer, as_json, outputs)
    elif "opb" in preamble.header:
        from pbenc.cli.formulas import check_answer_files, show_reply
        from pbenc.formats.translation import decode_translation

        check_answer_files(outputs, [model, answer])
        show_reply(decode_translation(model, answer), as_json, outputs)
    else:
        raise InputError(
            f"{model}: this file was not written by 'pbenc encode' or Model.write; "
            "give the file that the solver read"
        )


def shuffle(
    source: Annotated[Path, Argument(help="DIMACS, WCNF or linear OPB; plain, gzip, xz or bzip2.")],
    outputs: Annotated[
        list[Path],
        Option("--output", "-o", metavar="FILE", help="Ends in .gz, .xz or .bz2 to compress."),
    ],
    seed: Annotated[int, Option(metavar="K", help="The same seed gives the same file.")] = 0,
    constraints: shared.ShuffleConstraints = True,
    literals: shared.ShuffleLiterals = False,
    variables: shared.ShuffleVariables = False,
    polarity: shared.ShufflePolarity = False,
    limit: shared.Limit = None,
) -> None:
    """Write an equivalent formula, with the same optimum, in another order."""
    from pbenc.compiler.shuffle import Switches
    from pbenc.experiments.shuffle import shuffle_file

    switches = Switches(constraints, literals, variables, polarity)
    shuffle_file(source, only_output(outputs), seed, switches)
