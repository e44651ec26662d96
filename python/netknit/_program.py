"""Programs, and what can be done with one."""

import functools
import inspect
import os
import weakref
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Self, Unpack, cast

from . import _native, _options
from ._display import Picture, Profile
from ._errors import Diagnostic, Error, Refused, warn
from ._options import DRAWING, LIMITS, READING, RUNNING, Drawing, Everything, Limits, Reading, Running
from ._results import Result, Traffic
from ._running import Saved, evaluate, perform

Source = str | os.PathLike[str]
Inputs = Mapping[str, Any] | None

# A notebook draws a program unasked, so that must not take long.
_GLANCE = 2.0


class Program:
    """A program that is compiled once. Any number of threads may run it at the same time.

    `source` is its text, or a `pathlib.Path`. `inputs` are the names that each run binds.
    """

    def __init__(self, source: Source, inputs: Iterable[str] = (), **options: Unpack[Reading]) -> None:
        self._compile(_Text(source, inputs, options), {})

    def _compile(self, text: "_Text", limits: Mapping[str, Any]) -> Self:
        self._text = text
        self._native = text.native.compile(_options.settings(limits, RUNNING))
        warn(self._native.warnings())
        return self

    def run(self, inputs: Inputs = None, **options: Unpack[Running]) -> Any:
        """The value of a term, or a list of the values that a net shows."""
        return self._run(inputs, options)[0]

    def result(self, inputs: Inputs = None, **options: Unpack[Running]) -> Result:
        """The same value, with the count of interactions."""
        return Result(*self._run(inputs, options))

    def _run(self, inputs: Inputs, options: Mapping[str, Any]) -> tuple[Any, int, Traffic | None]:
        return evaluate(self._call(inputs, options, RUNNING), self._text.lang, options)

    def text(self, inputs: Inputs = None, **options: Unpack[Running]) -> str:
        """What `netknit run` prints. This can show a function or code, which no Python value can."""
        return perform(self._call(inputs, options, RUNNING), _native.Call.text, options)[0]

    def listing(self, inputs: Inputs = None, **limits: Unpack[Limits]) -> str:
        """The rules and the net that the program becomes, as `netknit compile` prints them."""
        return self._call(inputs, limits, LIMITS).listing()

    def trace(self, inputs: Inputs = None, **limits: Unpack[Limits]) -> str:
        """Each step, as `netknit trace` prints it."""
        return self._call(inputs, limits, LIMITS).trace()

    def profile(self, inputs: Inputs = None, **limits: Unpack[Limits]) -> Profile:
        """The work and the parallelism of a run, or of its first `max_steps` interactions."""
        return Profile(self._call(inputs, limits, LIMITS).profile(), self._text.title)

    def draw(self, inputs: Inputs = None, format: str = "svg", **options: Unpack[Drawing]) -> Picture:
        """A picture of the net or its rules, as `svg`, `png`, `pdf`, `tex`, `tikz`, `dot` or `html`."""
        call = self._call(inputs, options, DRAWING)
        return Picture(format, *call.draw(str(format), _options.View(self._text.title, options)))

    def stepper(self, inputs: Inputs = None, **options: Unpack[Drawing]) -> Picture:
        """A page that steps through a run."""
        return self.draw(inputs, "html", **options)

    def _call(self, inputs: Inputs, options: Mapping[str, Any], known: Collection[str]) -> _native.Call:
        bound = [_bind(name, value) for name, value in _mapping(inputs, "inputs").items()]
        return self._native.call(bound, _options.settings(options, known))

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Program, **self._text.options), (self._text.source, self._text.inputs)

    def __repr__(self) -> str:
        return f"<netknit.Program {self._text.title!r}, lang={self._text.lang!r}, inputs={self._text.inputs}>"

    def _repr_svg_(self) -> str | None:
        """Its net, or else its rules, since a program has no net until its inputs have values."""
        samples = dict.fromkeys(self._text.inputs, 0)
        for rules in (True,) if samples else (False, True):
            try:
                return self.draw(samples, rules=rules, timeout=_GLANCE)._repr_svg_()
            except Error:
                continue
        return None


def run(source: Source, inputs: Inputs = None, **options: Unpack[Everything]) -> Any:
    """Compiles a program and runs it once. `inputs` maps its names to their values.

    The path of a `.knit` file resumes that run.
    """
    _options.admit(options, READING | RUNNING)
    reading = {name: value for name, value in options.items() if name in READING}
    running = {name: value for name, value in options.items() if name in RUNNING}
    if isinstance(source, os.PathLike) and os.fspath(source).lower().endswith(".knit"):
        if inputs or reading:
            raise Refused("a saved run has its program and inputs, so it takes only the options of a run")
        return Saved(source).run(**cast(Running, running))
    program = Program.__new__(Program)._compile(_Text(source, _mapping(inputs, "inputs"), reading), running)
    return program._run(inputs, running)[0]


def check(source: Source, inputs: Iterable[str] = (), **options: Unpack[Reading]) -> list[Diagnostic]:
    """Every warning and static error of a program. It runs nothing."""
    return [Diagnostic._parse(found) for found in _Text(source, inputs, options).native.check()]


class _Text:
    """A program before it is compiled."""

    def __init__(self, source: Source, inputs: Iterable[str], options: Mapping[str, Any]) -> None:
        _options.admit(options, READING)
        if isinstance(inputs, str):
            raise Refused(f"`inputs` is a list of names, such as [{inputs!r}]")
        if not isinstance(source, str | os.PathLike):
            raise Refused(f"a program is a `str` or a `pathlib.Path`, not a `{type(source).__name__}`")
        self.source, self.options = source, dict(options)
        try:
            self.inputs = list(inputs)
            self.native = self._configure(self._open().inputs(self.inputs))
        except (TypeError, ValueError, OverflowError) as error:
            raise Refused(f"the program's text, inputs or options are not valid: {error}") from error

    def _open(self) -> _native.Source:
        if isinstance(self.source, str):
            self.lang: str = self.options.get("lang") or "lam"
            self.title: str = self.options.get("name") or self.source.strip().partition("\n")[0][:80]
            return _native.Source.text(self.lang, self.source, self.options.get("name") or "<text>")
        self.lang = self.options.get("lang") or _native.language_of(self.source)
        self.title = os.path.basename(self.source)
        return _native.Source.file(self.lang, self.source)

    def _configure(self, native: _native.Source) -> _native.Source:
        option = self.options.get
        native = native.switches(bool(option("weak")), bool(option("bookkeeping")), bool(option("de_bruijn")))
        if strategy := option("strategy"):
            native = native.strategy(strategy)
        for name, value in _mapping(option("constants"), "constants").items():
            native = native.constant(name, value)
        # The native part holds them weakly, because Python's collector cannot see a cycle through it.
        self._functions = []
        for name, function in _mapping(option("functions"), "functions").items():
            self._functions.append(functools.partial(function))
            native = native.function(name, _arity(name, function), weakref.proxy(self._functions[-1]))
        return native


def _mapping(given: Mapping[str, Any] | None, what: str) -> Mapping[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, dict | Mapping):
        raise Refused(f"`{what}` must be a dict from names to values, not a `{type(given).__name__}`")
    return given


def _bind(name: str, value: Any) -> _native.Input:
    try:
        return _native.Input(name, value)
    except (TypeError, ValueError, OverflowError, BufferError, NotImplementedError) as error:
        raise Refused(f"the input `{name}` cannot be bound: {error}") from None


def _arity(name: str, function: Callable[..., Any]) -> int:
    """How many positional parameters have no default."""
    unknown = f"the function `{name}` does not say how many arguments it takes: wrap it in a `lambda`"
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        raise Refused(unknown) from None
    if any(each.kind == each.VAR_POSITIONAL for each in parameters):
        raise Refused(unknown)
    return sum(each.kind < each.VAR_POSITIONAL and each.default is each.empty for each in parameters)
