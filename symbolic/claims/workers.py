"""Spreads independent jobs over forked processes, which inherit the derivation and so need no copy of it."""

import gc
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")
U = TypeVar("U")

_WORTH_FORKING = 16
_inherited: list[Callable[[int], Any]] = []


def in_order(work: Callable[[T], U], items: Sequence[T], jobs: int) -> Iterator[U]:
    if jobs < 2 or len(items) < _WORTH_FORKING or sys.platform != "linux":
        yield from map(work, items)
        return
    # A child that collected what it inherits would have to copy every page of it.
    gc.freeze()
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(jobs, context, _start, (lambda number: work(items[number]),))
    try:
        yield from pool.map(_run, range(len(items)))
    except BaseException:
        for child in multiprocessing.active_children():
            child.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        gc.unfreeze()


def _start(work: Callable[[int], Any]) -> None:
    # Ctrl-C is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _inherited.append(work)


def _run(number: int) -> Any:
    return _inherited[0](number)
