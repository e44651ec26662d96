"""The keyword arguments that several functions take, and their checks."""

import operator
import os
import sys
from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal, TypedDict

from . import _native
from ._errors import Refused


class Reading(TypedDict, total=False):
    """How to read a program. Each is the command's option of that name, and `constants` is `-d`."""

    lang: Literal["lam", "net", "blc", "x", "hvm", "graph"]
    name: str
    strategy: Literal["lazy", "strict", "yale", "optimal", "cbn", "cbv"] | None
    bookkeeping: bool
    de_bruijn: bool
    weak: bool
    constants: Mapping[str, int]
    functions: Mapping[str, Callable[..., Any]]


class Limits(TypedDict, total=False):
    """Bounds on interactions, seconds and bytes."""

    max_steps: int | None
    timeout: float | None
    max_memory: int | None


class Running(Limits, total=False):
    """How to run a program."""

    threads: int | None
    engine: Literal["auto", "compiled", "interpreted"]
    save: str | os.PathLike[str] | bool | None
    """Where a run that is stopped goes: a file, or with `True` the attribute `saved` of the exception."""
    save_every: float | None
    cluster: Any
    """A `dask.distributed.Client`."""


class Everything(Reading, Running, total=False):
    """How to read a program and run it."""


class Drawing(Limits, total=False):
    """The options of `netknit draw`."""

    after: int | Literal["end"]
    steps: int | None
    strip: int
    rules: bool
    rule: str | None
    max_nodes: int | None
    shape: Literal["circle", "triangle"]
    theme: Literal["auto", "light", "dark", "mono"]
    direction: Literal["down", "up", "right"] | None


READING, LIMITS, RUNNING = Reading.__optional_keys__, Limits.__optional_keys__, Running.__optional_keys__
DRAWING = Drawing.__optional_keys__

_USUAL = _native.Settings(0, "auto", None, None, None)


def admit(options: Mapping[str, Any], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise Refused(f"there is no option `{name}` here: choose from {', '.join(sorted(known))}")


def count(options: Mapping[str, Any], name: str) -> int | None:
    value = options.get(name)
    if value is None:
        return None
    if not hasattr(value, "__index__") or value < 0:
        raise Refused(f"`{name}` must be an integer, 0 or more, but is {value!r}")
    return min(operator.index(value), sys.maxsize)


def seconds(options: Mapping[str, Any], name: str) -> float | None:
    value = options.get(name)
    if value is None:
        return None
    if not hasattr(value, "__float__") or not value >= 0:
        raise Refused(f"`{name}` must be a number of seconds, 0 or more, but is {value!r}")
    return float(min(value, sys.maxsize))


def settings(options: Mapping[str, Any], known: Collection[str]) -> _native.Settings:
    if not options:
        return _USUAL
    admit(options, known)
    limits = count(options, "max_steps"), seconds(options, "timeout"), count(options, "max_memory")
    return _native.Settings(count(options, "threads") or 0, str(options.get("engine", "auto")), *limits)


class View:
    """Every option of a picture, as the native part reads them."""

    def __init__(self, title: str, options: Mapping[str, Any]) -> None:
        self.title = title
        self.after = 2**64 - 1 if options.get("after") == "end" else count(options, "after") or 0
        self.strip = count(options, "strip") or 0
        self.steps, self.max_nodes = count(options, "steps"), count(options, "max_nodes")
        self.rules = bool(options.get("rules"))
        self.shape, self.theme = str(options.get("shape", "circle")), str(options.get("theme", "auto"))
        self.rule, self.direction = (
            None if options.get(name) is None else str(options[name]) for name in ("rule", "direction")
        )
