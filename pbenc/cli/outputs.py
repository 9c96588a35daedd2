"""The files that `-o` names."""

from collections.abc import Callable, Sequence
from pathlib import Path

from pbenc.cli.streams import say
from pbenc.errors import InputError


def only_output(outputs: Sequence[Path]) -> Path:
    """The one `-o` of a command that cannot write several."""
    first, *others = dict.fromkeys(outputs)
    if others:
        raise InputError(f"this command takes one -o, but was given both {first} and {others[0]}")
    return first


def save_and_show(
    outputs: Sequence[Path],
    save: Callable[[Path], str | None],
    show: Callable[[], None] = lambda: None,
) -> None:
    """Write each file and print the answer. If any of these fails, the others are still done.

    The files come first, since a reader of standard output, such as a pager, may never read on.
    `save` may return what to say that it wrote, in place of the file's name.
    """
    written, errors = [], []
    for path in dict.fromkeys(outputs):
        try:
            written.append(save(path) or path)
        except Exception as error:
            errors.append(error)
    try:
        show()
    except Exception as error:
        errors.append(error)
    for what in written:
        say(f"Wrote {what}")
    if errors:
        raise ExceptionGroup("not every output was written", errors)


def note_unwritten(outputs: Sequence[Path], missing: str) -> None:
    """Name each file that was not written, since one from an earlier run may still be there."""
    for path in dict.fromkeys(outputs):
        say(f"note: there is no {missing}, so {path} was not written")
