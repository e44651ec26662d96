"""What a run gives beside its value."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Traffic:
    """What a run moved between its driver and a cluster."""

    tasks: int = 0
    shared: int = 0
    """The bytes of rules and large values. Each worker that needs them gets them once."""
    sent: int = 0
    """The bytes of pieces that went out."""
    received: int = 0
    """The bytes of pieces that came back."""
    seconds: float = 0.0
    """The length of the run."""
    waiting: float = 0.0
    """The part of that in which the driver only waited for a task."""

    @property
    def driver_share(self) -> float:
        """The fraction of the time in which the driver worked."""
        return 1 - self.waiting / self.seconds


@dataclass(frozen=True)
class Result:
    """What a run gave, and how many rules fired."""

    value: Any
    interactions: int
    traffic: Traffic | None = None
    """For a run on a cluster."""
