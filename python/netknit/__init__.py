"""A parallel, natively compiled interaction-net runtime.

>>> import netknit
>>> netknit.run("6 * 7")
42
>>> scale = netknit.Program(r"map (\\x. k * x) xs", inputs=["k", "xs"])
>>> scale.run({"k": 2, "xs": [1, 2, 3]}, threads=2, timeout=10)
[2, 4, 6]
"""

import sys
from typing import Any

from . import _native
from ._display import Picture, Profile
from ._errors import Diagnostic, Error, Fault, LimitReached, Place, ProgramWarning, Refused
from ._program import Program, check, run
from ._results import Result, Traffic
from ._running import Saved
from ._values import Agent

__all__ = [
    "Agent",
    "Diagnostic",
    "Error",
    "Fault",
    "LimitReached",
    "Picture",
    "Place",
    "Profile",
    "Program",
    "ProgramWarning",
    "Refused",
    "Result",
    "Saved",
    "Traffic",
    "check",
    "run",
]
__version__ = _native.VERSION

for _name in __all__:
    globals()[_name].__module__ = __name__


def load_ipython_extension(shell: Any) -> None:
    """Adds `%%netknit`. Importing the module in IPython does so too."""
    from ._magic import NetknitMagics

    shell.register_magics(NetknitMagics)


if "IPython" in sys.modules and (_shell := sys.modules["IPython"].get_ipython()):
    load_ipython_extension(_shell)
