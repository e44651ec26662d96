"""The values that are not of Python's built-in types. The native part calls the functions here."""

import array as standard_array
import functools
import importlib
import numbers
import sys
from collections.abc import Iterator, Mapping
from typing import Any


class Agent:
    """A constructor with its fields, or an agent with its ports: `Agent("Some", 1)` is `Some 1`."""

    __slots__ = __match_args__ = ("name", "ports")

    def __init__(self, name: str, *ports: Any) -> None:
        self.name = name
        self.ports = ports

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Agent):
            return NotImplemented
        return all(a is b or a == b for a, b in zip(self._flatten(), other._flatten(), strict=False))

    def __hash__(self) -> int:
        return hash(tuple(self._flatten()))

    def __repr__(self) -> str:
        text, missing = [], [1]
        for part in self._flatten():
            missing[-1] -= 1
            if isinstance(part, _Head):
                text.append(f", Agent({part[1]!r}")
                missing.append(part[2])
            else:
                text.append(f", {part!r}")
            while len(missing) > 1 and missing[-1] == 0:
                text.append(")")
                missing.pop()
        return "".join(text).removeprefix(", ")

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (list(self._flatten()),)

    def _flatten(self) -> Iterator[Any]:
        """The head of each agent and then its ports. A chain of agents may be too deep for recursion."""
        pending: list[Any] = [self]
        while pending:
            part = pending.pop()
            if isinstance(part, Agent):
                pending.extend(reversed(part.ports))
                part = _Head((Agent, part.name, len(part.ports)))
            yield part


class _Head(tuple[type, str, int]):
    """The class `Agent`, which keeps it unlike any data, then a name and a number of ports."""


def _rebuild(parts: list[Any]) -> Any:
    built: list[Any] = []
    for part in reversed(parts):
        if isinstance(part, _Head):
            part = Agent(part[1], *[built.pop() for _ in range(part[2])])
        built.append(part)
    return built.pop()


def take_apart(value: object) -> tuple[str, Any]:
    """The top level of a value, as a kind and its content."""
    if value is None:
        return "agent", ("Null", ())
    if isinstance(value, Agent):
        return "agent", (value.name, value.ports)
    # A NumPy value can exist only if its maker has imported NumPy.
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, numpy.ndarray | numpy.bool_):
        return _take_array_apart(numpy, value)
    if isinstance(value, standard_array.array | memoryview | bytes | bytearray):
        return _take_buffer_apart(memoryview(value))
    if isinstance(value, numbers.Integral):
        return "built-in", int(value)
    if numpy and isinstance(value, numpy.floating):
        return "built-in", float(value)
    if isinstance(value, Mapping):
        return "built-in", dict(value)
    if isinstance(value, range):
        return "built-in", list(value)
    raise TypeError(f"a program takes no value of type `{type(value).__name__}`")


def _take_array_apart(numpy: Any, array: Any) -> tuple[str, Any]:
    if getattr(array, "mask", numpy.False_).any():
        raise TypeError("a program takes no masked elements: fill them first")
    array, kind = numpy.asarray(array), array.dtype.kind
    if kind not in "iufbUTO":
        raise TypeError(f"a program takes no array of `{array.dtype}`")
    if array.ndim == 0 and kind != "O":
        return "built-in", float(array) if kind == "f" else array.item()
    if array.ndim == 1 and kind == "u" and array.max(initial=0) >= 2**62:
        raise OverflowError("an integer does not fit in 63 bits")
    if array.ndim == 1 and kind in "iuf":
        name, element = ("floats", numpy.float64) if kind == "f" else ("ints", numpy.int64)
        return name, numpy.require(array, element, ["ALIGNED"])
    return "array", list(array) if array.ndim > 1 or kind == "O" else array.tolist()


def _take_buffer_apart(view: memoryview) -> tuple[str, Any]:
    if view.ndim != 1:
        raise TypeError("a buffer must have one dimension")
    if view.format in ("d", "q"):
        return "floats" if view.format == "d" else "ints", view
    return "array", view.tolist()


def agent(name: str, ports: tuple[Any, ...]) -> Agent | None:
    return None if name == "Null" and not ports else Agent(name, *ports)


@functools.cache
def find_numpy() -> Any:
    try:
        return importlib.import_module("numpy")
    except ImportError:
        return None


def array(elements: list[Any]) -> Any:
    """An array that is no block of numbers. NumPy gets it if it can hold it without changing an element."""
    numpy = find_numpy()
    if numpy is None:
        return elements
    if all(isinstance(element, bool) for element in elements):
        return numpy.array(elements)
    are_rows = all(isinstance(row, numpy.ndarray) for row in elements)
    # NumPy allows 32 dimensions in every version.
    if are_rows and len({(row.shape, row.dtype) for row in elements}) == 1 and elements[0].ndim < 32:
        return numpy.stack(elements)
    return elements
