"""Pictures and profiles, and how a notebook shows them."""

import html
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _native
from ._errors import Error


@dataclass(frozen=True)
class Picture:
    """What `netknit draw` writes. A notebook shows one in the format `svg`, `png` or `html`."""

    format: str
    data: bytes = field(repr=False)
    note: str | None = None
    """What was folded or cut to keep it small."""

    def save(self, path: str | os.PathLike[str]) -> None:
        try:
            Path(path).write_bytes(self.data)
        except OSError as error:
            raise Error(f"the file {path} cannot be written: {error.strerror}") from error

    def _repr_svg_(self) -> str | None:
        return self.data.decode() if self.format == "svg" else None

    def _repr_png_(self) -> bytes | None:
        return self.data if self.format == "png" else None

    def _repr_html_(self) -> str | None:
        if self.format != "html":
            return None
        # A frame keeps the page's styles, keys and script apart from the notebook's.
        return (
            '<iframe title="Stepper" sandbox="allow-scripts" style="width:100%;height:560px;border:0" '
            f'srcdoc="{html.escape(self.data.decode())}"></iframe>'
        )


class Profile:
    """How much work a run did, and how parallel that was. It prints as `netknit profile` does."""

    interactions: int
    depth: int
    """The number of rounds, if every pair that can fire does so in each."""
    figures: dict[str, Any]
    """What `netknit profile --json` prints."""
    chart: Picture
    """The pairs of each round. A notebook shows this for the profile."""

    def __init__(self, native: _native.Profile, title: str) -> None:
        self.interactions, self.depth = native.counts()
        self.figures = json.loads(native.json())
        self.chart = Picture("svg", native.chart(title).encode())
        self._text = native.text()

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_svg_(self) -> str | None:
        return self.chart._repr_svg_()
