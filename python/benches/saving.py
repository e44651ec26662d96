"""What it costs to save and load large nets: `python python/benches/saving.py`."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HOLD = "let rec hold n x = if n < 0 then x else hold (n + 1) x in hold 0 (make size)"

# Each way to make a value, and the bytes that it takes for each unit of `size`.
SHAPES = {
    "list": ("let rec up xs n = if n == 0 then xs else up (n :: xs) (n - 1) in let make = up [] in", 24),
    "tree": ("let rec make n = if n == 0 then Leaf else Node (make (n / 2)) n (make ((n - 1) / 2)) in", 32),
    "shared": (
        """let rec up xs ys n =
          if n == 0 then (xs, ys) else let pair = (n, n + 1) in up (pair :: xs) (pair :: ys) (n - 1) in
        let make = up [] [] in""",
        72,
    ),
}
# Each shape is made in fewer interactions than this for each unit.
STEPS = 6


class Run(NamedTuple):
    seconds: float
    resident: int
    net: int


def stopped(steps: int, *arguments: str | Path) -> Run:
    start = time.perf_counter()
    command = ["netknit", "run", "--threads=1", "--stats=json", f"--max-steps={steps}", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        said = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != 4 or "warning" in said:
        raise SystemExit(said)
    stats = json.loads(next(line for line in said.splitlines() if line.startswith("{")))
    return Run(time.perf_counter() - start, usage.ru_maxrss * 1024, stats["peak_bytes"])


def measure(name: str, megabytes: int, file: Path) -> None:
    """A save's cost is what it adds to a run that stops at the same step."""
    size = megabytes * 10**6 // SHAPES[name][1]
    program, steps = f"let size = {size} in {SHAPES[name][0]} {HOLD}", STEPS * size
    plain = stopped(steps, "-e", program)
    saving = stopped(steps, "-e", program, "--save", file)
    loading = stopped(steps, file)
    sizes = [
        plain.net,
        file.stat().st_size,
        saving.resident - plain.resident,
        loading.resident - plain.resident,
    ]
    net, stored, to_save, to_load = (f"{max(0, size) / 1e6:,.0f} MB" for size in sizes)
    times = f"{saving.seconds - plain.seconds:.1f} s | {to_save} | {loading.seconds:.1f} s | {to_load}"
    print(f"| {name} | {net} | {stored} | {times} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, nargs="+", default=[250, 1000])
    given = parser.parse_args()
    print("| Shape | Net | File | Save | More memory | Load | More memory |\n" + "| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name in SHAPES:
            for megabytes in given.megabytes:
                measure(name, megabytes, Path(folder, "run.knit"))


if __name__ == "__main__":
    main()
