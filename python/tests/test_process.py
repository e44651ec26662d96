"""Threads, signals and forks. Each script has an interpreter of its own, which a timeout can end."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from programs import ENDLESS, FIB, python

from netknit import Program


def test_threads_share_a_program() -> None:
    fib = Program(FIB, ["n"])
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda n: fib.run({"n": n}), [10, 15, 20, 22] * 8)) == [55, 610, 6765, 17711] * 8


@pytest.mark.parametrize(
    "endless",
    [
        f"netknit.run({ENDLESS!r})",
        f"netknit.run({ENDLESS!r}, strategy='lazy', threads=1, engine='interpreted')",
        f"netknit.Program({ENDLESS!r}).profile(timeout=1000)",
        r"netknit.run(r'(\x. x x) (\x. x x)', timeout=1000)",
    ],
)
def test_ctrl_c_stops_a_run(endless: str) -> None:
    # The timer's thread can send the signal only if the run has released the interpreter's lock.
    script = f"""
import netknit, os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    {endless}
except KeyboardInterrupt:
    print("interrupted", netknit.run("6 * 7"))
"""
    assert python(script) == "interrupted 42\n"


def test_a_forked_child_runs_and_drops_the_programs_of_its_parent() -> None:
    script = f"""
import netknit, os, signal
used, dropped = (netknit.Program({FIB!r}, ["n"]) for _ in range(2))
assert used.run({{"n": 25}}) == dropped.run({{"n": 25}})
if (child := os.fork()) == 0:
    signal.alarm(100)
    del dropped
    print(used.run({{"n": 26}}), netknit.run({FIB!r}, {{"n": 24}}))
else:
    print(os.waitpid(child, 0)[1], used.run({{"n": 25}}))
"""
    assert python(script) == "121393 46368\n0 75025\n"
