"""Several searches of one problem at once."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

from pbenc.errors import note
from pbenc.solvers.base.result import Deadline, Result
from pbenc.solvers.workers.pool import Workers

Found = TypeVar("Found")
Search: TypeAlias = Callable[[], Iterable[Result[Found]]]


def race(
    searches: Iterable[Search[Found]], jobs: int, deadline: Deadline
) -> Iterator[Result[Found]]:
    """The best so far, at each piece of news and each tick, until it is final or time is up."""
    best = Result[Found]()
    with Workers[Result[Found]](jobs) as workers:
        for search in searches:
            workers.start(search)
        for news in workers.items(deadline):
            yield (best := best if news is None else best.merged(news))
            if best.is_final:
                return
        account_for(workers, best)


def account_for(workers: Workers[Any], best: Result[Found]) -> None:
    """Where every search has failed short of a verdict, say why; as an error, if with nothing."""
    if workers.failures and not len(workers):
        if best.solution is None:
            raise workers.failures[0]
        note(f"the search ended early: {workers.failures[0]}")
