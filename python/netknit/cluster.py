"""Runs a program, or resumes a saved run, on a Dask cluster. The other options are those of `netknit run`."""

import argparse
import dataclasses
import json
import signal
import sys
from typing import Any

from . import _native, _options
from ._errors import Error, LimitReached, Refused


def _binding(text: str) -> tuple[str, str]:
    name, _, file = text.partition("=")
    if not name or not file:
        raise argparse.ArgumentTypeError("expected NAME=FILE, such as xs=numbers.json")
    return name, file


def _size(text: str) -> int:
    """With the command's units, which are powers of 1024."""
    number = text.upper().removesuffix("B").removesuffix("I")
    power = "KMGT".find(number[-1:] or "?") + 1
    try:
        return int(float(number[:-1] if power else number) * (1 << 10 * power))
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError("expected a size, such as 512M or 4G") from None


def _parse() -> tuple[argparse.Namespace, _native.Settings]:
    parser = argparse.ArgumentParser(prog="python -m netknit.cluster", description=__doc__)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--scheduler", metavar="ADDRESS", required=True, help="such as tcp://10.0.0.1:8786")
    parser.add_argument("--lang")
    parser.add_argument("--strategy")
    parser.add_argument("-d", dest="constants", metavar="NAME=N", action="append", default=[])
    for flag in "--input", "--text", "--data":
        parser.add_argument(flag, metavar="NAME=FILE", type=_binding, action="append", default=[])
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true")
    form.add_argument("--raw", action="store_true")
    parser.add_argument("--threads", type=int, help="on each machine [default: those of its Dask worker]")
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--max-steps", metavar="N", type=int)
    parser.add_argument("--timeout", metavar="SECONDS", type=float)
    parser.add_argument("--max-memory", metavar="SIZE", type=_size, help="on each machine")
    parser.add_argument("--save", metavar="OUT.knit")
    parser.add_argument("--save-every", metavar="SECONDS", type=float)
    parser.add_argument("--stats", action="store_const", const="text", help="or --stats=json")
    for name in "text", "json":
        parser.add_argument(
            f"--stats={name}", dest="stats", action="store_const", const=name, help=argparse.SUPPRESS
        )
    given = parser.parse_args()
    names = [name for name, _ in given.input + given.text + given.data]
    if len(set(names)) < len(names):
        parser.error("a name is bound twice")
    try:
        if _options.seconds(vars(given), "save_every") is not None and not given.save:
            parser.error("--save-every needs --save")
        return given, _options.settings(vars(given), vars(given))
    except Refused as error:
        parser.error(str(error))


def _run(given: argparse.Namespace, settings: _native.Settings) -> dict[str, Any]:
    try:
        from distributed import Client

        from ._dask import Carrier
    except ImportError as error:
        raise Refused(f"a cluster needs Dask, which `pip install distributed` installs: {error}") from None
    try:
        client = Client(given.scheduler)
    except (OSError, ValueError) as error:
        raise Error(f"the scheduler at {given.scheduler} cannot be reached: {error}") from None
    with client:
        carrier = Carrier(client, given.threads or 0, given.engine)
        try:
            figures = _native.run_file(given, settings, carrier)
        finally:
            traffic = carrier.close()
    return dict(figures) | dataclasses.asdict(traffic)


def main() -> int:
    given, settings = _parse()
    # A batch system ends a job in this way. The exception stops the run, which is then saved.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        figures = _run(given, settings)
    except KeyboardInterrupt:
        print("error: interrupted", file=sys.stderr)
        return 130
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, Refused) else 4 if isinstance(error, LimitReached) else 3
    if given.stats == "json":
        print(json.dumps(figures), file=sys.stderr)
    elif given.stats:
        print("\n".join(f"{name}: {value}" for name, value in figures.items()), file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
