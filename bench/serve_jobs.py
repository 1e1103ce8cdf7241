"""The Python side of bench/peer.ts."""

import sys
import time
from collections.abc import Callable


def milliseconds_of(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return 1000 * (time.perf_counter() - start)


def serve_jobs(name: str, job: Callable[[], object], overhead: Callable[[], object] = lambda: None) -> None:
    """Prints `name`, then for each line on standard input the milliseconds that `job` takes, less `overhead`'s."""
    print(name, flush=True)
    for _ in sys.stdin:
        print(milliseconds_of(job) - milliseconds_of(overhead), flush=True)
