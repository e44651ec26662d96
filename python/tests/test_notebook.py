import html
import re

import nbformat
from nbclient import NotebookClient
from programs import PROJECT

from netknit import Program


def test_the_example_notebook_runs_and_shows_pictures() -> None:
    notebook = nbformat.read(PROJECT / "python/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120).execute()
    shown = {cell.id: cell.outputs[-1] for cell in notebook.cells if cell.get("outputs")}
    assert shown["first"].data["text/plain"] == "42"
    assert shown["cell"].data["text/plain"] == "[('be', 2), ('not', 1), ('or', 1), ('to', 2)]"
    for picture in "net", "rules", "profile":
        assert "<svg" in shown[picture].data["image/svg+xml"]
    assert "&lt;script" in shown["stepper"].data["text/html"]
    assert shown["error"].traceback[0].startswith("error: ")
    assert "did you mean `length`?" in shown["error"].traceback[0]


def test_text_in_the_stepper_stays_text() -> None:
    stepper = Program('"\\"></iframe><b>" ++ "!"').stepper()
    frame = re.fullmatch(r'<iframe [^<>]* srcdoc="([^<>"]*)"></iframe>', stepper._repr_html_())
    assert html.unescape(frame[1]) == stepper.data.decode()


def test_a_program_with_inputs_shows_its_rules() -> None:
    assert "<svg" in Program("f(r) >< int n => r ~ n + 1; r << f(x); r;", ["x"], lang="net")._repr_svg_()
