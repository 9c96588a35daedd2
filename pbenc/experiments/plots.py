"""The cactus plot, and the plot of the spread over orderings."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from pbenc.experiments.summary import Sample
from pbenc.files import replacing
from pbenc.text import printable

_SHORTEST = 1e-3


def cactus(times: Mapping[str, Sequence[float]], path: Path, solved: str = "runs solved") -> None:
    """For each label, how many were solved within each time."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    for (label, seconds), marker in zip(times.items(), cycle("osv^Dx+"), strict=False):
        ordered = [max(time, _SHORTEST) for time in sorted(seconds)]
        label = _plain(label) + ("" if ordered else " (none)")
        axes.plot(range(1, len(ordered) + 1), ordered, marker=marker, markersize=4, label=label)
    axes.set(xlabel=solved, ylabel="seconds each")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    _log_seconds(axes, "y", is_empty=not any(times.values()))
    if times:
        figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    _save(figure, path)


def spread(samples: Sequence[Sample], path: Path) -> None:
    """A line for each model on each instance, and on it a dot for each solved ordering."""
    figure = Figure(figsize=(8, min(1 + 0.2 * len(samples), 200)), layout="constrained")
    axes = figure.subplots()
    models = list(dict.fromkeys(sample.model for sample in samples))
    for line, sample in enumerate(samples):
        times = [max(time, _SHORTEST) for time in sample.times]
        colour = f"C{models.index(sample.model)}"
        axes.plot(times, [line] * len(times), "o-", color=colour, markersize=3.5, linewidth=0.7)
    labels = [_plain(f"{s.instance}, {s.label} ({len(s.solved)}/{len(s.runs)})") for s in samples]
    axes.set_yticks(range(len(samples)), labels, fontsize=8)
    axes.set(ylim=(len(samples), -1), xlabel="seconds, for each solved ordering")
    _log_seconds(axes, "x", is_empty=not any(sample.solved for sample in samples))
    _save(figure, path)


def _plain(label: str) -> str:
    """Between two dollar signs matplotlib would read mathematics."""
    return printable(label).replace("$", r"\$")


def _log_seconds(axes: Axes, name: str, is_empty: bool) -> None:
    if is_empty:
        axes.set(**{f"{name}lim": (0.1, 100)})
    axes.set(**{f"{name}scale": "log"})
    axis = axes.xaxis if name == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)


def _save(figure: Figure, path: Path) -> None:
    with replacing(path) as stream:
        figure.savefig(stream, format=path.suffix[1:], dpi=120)
