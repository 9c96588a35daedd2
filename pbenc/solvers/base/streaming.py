"""A solver that reports by calling back, as a generator."""

from collections.abc import Callable, Iterator
from queue import SimpleQueue
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")


def streamed(run: Callable[[Callable[[Item], None]], None]) -> Iterator[Item]:
    """Call `run(report)` on a thread, and yield what it reports."""
    news: SimpleQueue[Item | BaseException | None] = SimpleQueue()

    def work() -> None:
        try:
            run(news.put)
            news.put(None)
        except BaseException as error:
            news.put(error)

    (thread := Thread(target=work, daemon=True)).start()
    while (item := news.get()) is not None:
        if isinstance(item, BaseException):
            raise item
        yield item
    thread.join()
