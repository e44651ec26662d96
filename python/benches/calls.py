"""What it costs to cross between Python and a program: `python python/benches/calls.py`."""

import timeit
from typing import Any

import numpy

import netknit


def report(what: str, text: str, inputs: dict[str, Any], calls: int) -> None:
    program = netknit.Program(text, inputs)
    best = min(timeit.repeat(lambda: program.run(inputs, threads=2, timeout=10), number=calls, repeat=5))
    print(f"{what:<32}{best / calls * 1e6:>12,.1f} µs")


report("a small call", r"map (\x. k * x) xs", {"k": 2, "xs": [1, 2, 3]}, 2000)
report("a million floats in", "Array.length a", {"a": numpy.linspace(0, 1, 10**6)}, 2)
report("a million floats in and out", "a", {"a": numpy.linspace(0, 1, 10**6)}, 2)
report("the same as a list", "a", {"a": numpy.linspace(0, 1, 10**6).tolist()}, 1)
