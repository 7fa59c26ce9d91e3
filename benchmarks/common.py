"""Measurements that the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Timer

ROOT = Path(__file__).parents[1]
EPIPROOF = (sys.executable, "-P", "-m", "epiproof")


@dataclass(frozen=True)
class Cost:
    """`megabytes` is the peak of the largest single process."""

    seconds: float
    megabytes: float
    finished: bool
    output: str

    def __str__(self) -> str:
        return (
            f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"
            if self.finished
            else f"unfinished after {self.seconds:.0f} s"
        )


def cold(command: Sequence[object], limit: float = 100) -> Cost:
    """One run in a new process, start-up included."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [str(part) for part in command], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    timer = Timer(limit, process.kill)
    timer.start()
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    timer.cancel()
    if os.WIFEXITED(status) and os.WEXITSTATUS(status) > 1:
        raise RuntimeError(f"{command} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024, os.WIFEXITED(status), output)


def best(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several timings, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
