"""The cell magic `%%netknit`."""

from typing import Any

from IPython.core.magic import Magics, cell_magic, magics_class
from IPython.core.magic_arguments import argument, magic_arguments, parse_argstring

from ._errors import Error, Refused
from ._program import Program


@magics_class
class NetknitMagics(Magics):
    @magic_arguments()
    @argument("--lang", default="lam", help="lam, net, blc, x, hvm or graph")
    @argument("--strategy", help="how to evaluate a term or a circuit")
    @argument("-i", "--input", action="append", default=[], metavar="NAME", help="bind a Python variable")
    @argument("-o", "--output", metavar="NAME", help="put the result in a Python variable")
    @argument("--text", dest="view", action="store_const", const="text", help="print as the command does")
    @argument("--draw", dest="view", action="store_const", const="draw", help="draw the net")
    @argument("--step", dest="view", action="store_const", const="stepper", help="show the stepper")
    @argument("--profile", dest="view", action="store_const", const="profile", help="chart the parallelism")
    @argument("--threads", type=int)
    @argument("--timeout", type=float, metavar="SECONDS")
    @argument("--max-steps", type=int)
    @cell_magic
    def netknit(self, line: str, cell: str) -> Any:
        """Runs the cell as a netknit program, and gives its result."""
        given = vars(parse_argstring(self.netknit, line))
        variables = self.shell.user_ns if self.shell else {}
        options = {
            name: given[name] for name in ("threads", "timeout", "max_steps") if given[name] is not None
        }
        try:
            if missing := [name for name in given["input"] if name not in variables]:
                raise Refused(f"Python has no variable `{missing[0]}`")
            inputs = {name: variables[name] for name in given["input"]}
            program = Program(cell, inputs, lang=given["lang"], strategy=given["strategy"], name="<cell>")
            result = getattr(program, given["view"] or "run")(inputs, **options)
        except Error as error:
            # The cause is in the cell, so IPython is to show the message without Python's frames.
            lines = [f"error: {error}"]
            vars(error)["_render_traceback_"] = lines.copy
            raise
        if given["output"]:
            variables[given["output"]] = result
        elif given["view"] == "text":
            print(result, end="")
        else:
            return result
        return None
