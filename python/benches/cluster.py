"""One local worker against one-core Dask workers on this machine: `python python/benches/cluster.py`."""

import argparse
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

import netknit

CALL_TREE = "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in fib size"
SPHERES = (Path(__file__).parents[2] / "benches/everyday/spheres.lam").read_text()
RAY_TRACER = SPHERES.replace("let width = 640 in", "let width = size in")

# Each program, and sizes for it that each take about 1.6 times as long as the one before.
PROGRAMS: dict[str, tuple[str, Iterable[int]]] = {
    "call-tree": (CALL_TREE, range(25, 80)),
    "ray-tracer": (RAY_TRACER, [round(100 * 1.618 ** (step / 2)) for step in range(55)]),
}


def timed(program: netknit.Program, size: int, **options: Any) -> tuple[netknit.Result, float]:
    start = time.perf_counter()
    return program.result({"size": size}, **options), time.perf_counter() - start


def size_for(program: netknit.Program, sizes: list[int], seconds: float) -> int:
    """Works it out from a run that is about 18 times as short."""
    return next(
        sizes[at + 6] for at, size in enumerate(sizes) if timed(program, size, threads=1)[1] > seconds / 23
    )


def measure(name: str, client: Client, seconds: float) -> None:
    program = netknit.Program(PROGRAMS[name][0], ["size"])
    size = size_for(program, list(PROGRAMS[name][1]), seconds)
    alone, local = timed(program, size, threads=1)
    spread, clustered = timed(program, size, cluster=client)
    traffic = spread.traffic
    if (spread.value, spread.interactions) != (alone.value, alone.interactions) or traffic is None:
        raise SystemExit(f"{name}: the cluster gave {spread}, but one worker gave {alone}")
    print(f"{name} {size}: {local:.1f} s alone, {clustered:.1f} s spread, speed-up {local / clustered:.2f}")
    print(f"  bytes: {traffic.shared:,} shared, {traffic.sent:,} out, {traffic.received:,} back")
    each = (traffic.seconds - traffic.waiting) / max(1, traffic.tasks)
    print(f"  driver: {traffic.driver_share:.1%}, or {each * 1000:.1f} ms for each of {traffic.tasks} tasks")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PROGRAMS)
    parser.add_argument("--seconds", type=float, default=20, help="about how long one worker is to take")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    loopback: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with (
        LocalCluster(n_workers=given.workers, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        for name in [given.only] if given.only else PROGRAMS:
            measure(name, client, given.seconds)


if __name__ == "__main__":
    main()
