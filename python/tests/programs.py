"""What several tests share."""

import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).parents[2]
COMMAND = Path(sys.executable).with_name("netknit")

FIB = "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in fib n"
ENDLESS = "let rec spin n = if n < 0 then n else spin (n + 1) in spin 0"
ADD = "add(r, y) >< Z => r ~ y;  add(r, y) >< S(x) => r ~ S(s), add(s, y) ~ x;  add(r, S(Z)) ~ S(Z);  r;"


def command(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, timeout=120, check=False)


def python(script: str) -> str:
    """What a script prints in an interpreter of its own."""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout
