"""Runs native work on plain threads that end with the call, so `fork` is always safe afterwards."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from .errors import check_range

T = TypeVar("T")
R = TypeVar("R")

# Each thread has its own workspace or cache, so memory grows with their number.
DEFAULT_THREAD_LIMIT = 8


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return check_range("threads", threads, 1, 256)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, DEFAULT_THREAD_LIMIT)


def run_all(work: Callable[[T, threading.Event], R], items: Iterable[T]) -> list[R]:
    """Calls `work(item, stop)` for each item on its own thread, the first on the caller's.

    `stop` is set on an error or Ctrl-C. Work that takes long returns early then, and its result is not used.
    """
    stop = threading.Event()
    tasks = list(items)
    results: dict[int, R] = {}
    errors: list[BaseException] = []

    def run(index: int) -> None:
        try:
            results[index] = work(tasks[index], stop)
        except BaseException as error:
            errors.append(error)
            stop.set()

    others = [threading.Thread(target=run, args=(index,)) for index in range(1, len(tasks))]
    try:
        for thread in others:
            thread.start()
        if tasks:
            run(0)
        for thread in others:
            thread.join()
    except BaseException:
        stop.set()
        for thread in others:
            if thread.is_alive():
                thread.join()
        raise
    if errors:
        raise errors[0]
    return [results[index] for index in range(len(tasks))]


def share_out(work: Callable[[int, T], object], items: Iterable[T], threads: int) -> None:
    """Calls `work(thread, item)` for each item, on whichever of the threads is free."""
    remaining: Iterator[T] = iter(items)
    lock = threading.Lock()

    def take(thread: int, stop: threading.Event) -> None:
        while not stop.is_set():
            with lock:
                try:
                    item = next(remaining)
                except StopIteration:
                    return
            work(thread, item)

    run_all(take, range(threads))


def map_on_threads(function: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    results: dict[int, R] = {}
    share_out(
        lambda _, at: results.update({at: function(items[at])}), range(len(items)), min(threads, len(items))
    )
    return [results[at] for at in range(len(items))]
