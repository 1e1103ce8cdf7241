"""The Python side of bench/peer.ts."""

import sys
import time
from collections.abc import Callable


def serve_jobs(name: str, job: Callable[[], object]) -> None:
    """Prints `name`, then for each line on standard input the milliseconds that `job` takes."""
    print(name, flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        job()
        print(1000 * (time.perf_counter() - start), flush=True)
