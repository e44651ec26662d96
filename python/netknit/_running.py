"""A run with what may go with it: saving, and a cluster."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from . import _native, _options
from ._errors import Refused, warn
from ._options import RUNNING, Running
from ._results import Result, Traffic

if TYPE_CHECKING:
    from ._dask import Carrier

T = TypeVar("T")


class Saved:
    """A run that was stopped. It needs no source, and can be resumed any number of times.

    `source` is the path of a `.knit` file, or its bytes. `bytes(saved)` gives those back.
    """

    def __init__(self, source: str | os.PathLike[str] | bytes) -> None:
        if not isinstance(source, str | os.PathLike | bytes):
            raise Refused(f"a saved run is a path or `bytes`, not a `{type(source).__name__}`")
        self._native = _native.Saved.load(source) if isinstance(source, bytes) else _native.Saved.open(source)

    @property
    def interactions(self) -> int:
        """How many rules had fired."""
        return self._native.interactions()

    def run(self, **options: Unpack[Running]) -> Any:
        """Goes on, and gives the program's value. `max_steps` counts from the first start."""
        return self.result(**options).value

    def result(self, **options: Unpack[Running]) -> Result:
        """The same value, with the count of interactions since the first start."""
        return Result(*evaluate(self._call(options), self._native.language(), options))

    def text(self, **options: Unpack[Running]) -> str:
        """Goes on, and gives what the program had not yet printed."""
        return perform(self._call(options), _native.Call.text, options)[0]

    def _call(self, options: Mapping[str, Any]) -> _native.Call:
        return self._native.call(_options.settings(options, RUNNING))

    def __bytes__(self) -> bytes:
        return self._native.bytes()

    def __reduce__(self) -> tuple[Any, ...]:
        return Saved, (bytes(self),)

    def __repr__(self) -> str:
        return f"<netknit.Saved after {self.interactions} interactions>"


def evaluate(call: _native.Call, lang: str, options: Mapping[str, Any]) -> tuple[Any, int, Traffic | None]:
    (values, interactions, warnings), traffic = perform(call, _native.Call.run, options)
    if warnings:
        warn(warnings)
    return values if lang == "net" else values[-1], interactions, traffic


def perform(
    call: _native.Call, work: Callable[[_native.Call], T], options: Mapping[str, Any]
) -> tuple[T, Traffic | None]:
    save, every = options.get("save"), _options.seconds(options, "save_every")
    if save is True or isinstance(save, str | os.PathLike):
        call.save(None if save is True else save, every)
    elif save or every is not None:
        raise Refused(f"`save` must be a path or `True`, but is {save!r}")
    carrier = connect(options)
    if carrier:
        call.spread(carrier)
    try:
        result = work(call)
    except BaseException as stop:
        if save is True and (kept := call.take_saved()):
            vars(stop)["saved"] = Saved(kept)
        raise
    finally:
        traffic = carrier.close() if carrier else None
    return result, traffic


def connect(options: Mapping[str, Any]) -> "Carrier | None":
    if options.get("cluster") is None:
        return None
    try:
        from ._dask import Carrier
    except ImportError as error:
        raise Refused(f"a cluster needs Dask, which `pip install distributed` installs: {error}") from None
    return Carrier(options["cluster"], _options.count(options, "threads") or 0, options.get("engine", "auto"))
