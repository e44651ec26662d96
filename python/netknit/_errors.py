"""Errors and warnings, with their places in a program."""

import json
import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from ._running import Saved


@dataclass(frozen=True)
class Place:
    """A stretch of a source. Lines and columns count from 1, and the end is just after the stretch."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int
    label: str


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. It prints as the command prints it."""

    severity: str
    message: str
    places: tuple[Place, ...]
    notes: tuple[str, ...]
    help: str | None
    rendered: str

    @classmethod
    def _parse(cls, text: str) -> Self:
        facts = json.loads(text)
        places = tuple(Place(**place) for place in facts["places"])
        severity, notes = facts["severity"].lower(), tuple(facts["notes"])
        return cls(severity, facts["message"], places, notes, facts["help"], facts["rendered"])

    def __str__(self) -> str:
        return self.rendered


class Error(Exception):
    """Any failure. Its text is the command's message."""

    diagnostics: tuple[Diagnostic, ...] = ()
    """Each error in the program. There is none for a limit or a bad argument."""
    output: str = ""
    """What `Program.text` had printed when it failed."""

    @property
    def places(self) -> tuple[Place, ...]:
        """Every place that the message names. The first is the one to blame."""
        return tuple(place for diagnostic in self.diagnostics for place in diagnostic.places)


class Refused(Error):
    """A program, an input or an option is ill-formed, or a file cannot be read."""


class Fault(Error):
    """The program failed as it ran."""


class LimitReached(Error):
    """The run met a limit."""

    limit: str
    """`"max_steps"`, `"timeout"` or `"max_memory"`."""
    saved: "Saved | None" = None
    """The run as it stopped, if it had `save=True`."""


class ProgramWarning(UserWarning):
    """What the command would warn of."""


_LIMITS = {"StepLimit": "max_steps", "TimeLimit": "timeout", "MemoryLimit": "max_memory"}


def from_native(kind: str, message: str, diagnostics: list[str], output: str) -> Error:
    error: Error
    if kind in _LIMITS:
        error = LimitReached(message)
        error.limit = _LIMITS[kind]
    else:
        error = {"Refused": Refused, "Fault": Fault}.get(kind, Error)(message)
    error.diagnostics = tuple(map(Diagnostic._parse, diagnostics))
    error.output = output
    return error


def warn(diagnostics: Iterable[str]) -> None:
    """Gives each to `warnings`, on behalf of the first caller outside this package."""
    for diagnostic in map(Diagnostic._parse, diagnostics):
        frame: Any = sys._getframe()
        level = 1
        while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
            frame, level = frame.f_back, level + 1
        warnings.warn(diagnostic.rendered.removeprefix("warning: "), ProgramWarning, stacklevel=level)
