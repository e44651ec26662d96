import doctest
import gc
import json
import pickle
import re
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest
from programs import ADD, ENDLESS, FIB, PROJECT, command

import netknit
from netknit import Agent, Program


def test_a_program_runs_with_other_inputs_each_time() -> None:
    scale = Program(r"map (\x. k * x) xs", inputs=["k", "xs"])
    assert scale.run({"k": 2, "xs": [1, 2, 3]}, threads=2, timeout=10) == [2, 4, 6]
    assert scale.run({"k": 0.5, "xs": [3.0]}) == [1.5]
    assert pickle.loads(pickle.dumps(scale)).run({"k": 3, "xs": [1]}) == [3]


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ("6 * 7", {}, 42),
        ("r << Add(40, 2); r; s ~ [1.5]; s;", {"lang": "net"}, [42, [1.5]]),
        ("const N = 1; r ~ N; r;", {"lang": "net", "constants": {"N": 5}}, [5]),
        ("fst (1, 1 / 0)", {"strategy": "lazy"}, 1),
        ("@main = r & $(40 r) ~ [+2]", {"lang": "hvm"}, "42"),
    ],
)
def test_values_of_each_kind_of_program(text: str, options: dict[str, Any], value: object) -> None:
    assert netknit.run(text, **options) == value


@pytest.mark.parametrize(
    "example", ["fibonacci.in", "factorial.lam", "staged-power.lam", "circuits/choice.x"]
)
def test_a_file_prints_as_under_the_command(example: str) -> None:
    path = PROJECT / "examples" / example
    assert Program(path).text() == command("run", path).stdout != ""


def test_normal_forms_and_stored_graphs(tmp_path: Path) -> None:
    for lang, text in [("lam", r"(\x. x x) (\y. y)"), ("blc", r"(\x x x) (\y y)")]:
        printed = command("run", "--lang", lang, "--de-bruijn", "-e", text).stdout
        assert netknit.run(text, lang=lang, de_bruijn=True) == printed.strip()
    graph = tmp_path / "product.json"
    graph.write_text(command("graph", "-e", "let x = 6 in x * 7").stdout)
    assert netknit.run(graph) == 42


@pytest.mark.parametrize("engine", ["auto", "compiled", "interpreted"])
def test_the_count_is_that_of_the_command(engine: Any) -> None:
    path = PROJECT / "examples/fibonacci.in"
    counted = json.loads(command("run", "--stats=json", path).stderr)["interactions"]
    assert Program(path).result(engine=engine) == netknit.Result([75025], counted)


@pytest.mark.parametrize(
    ("text", "kind", "column"),
    [("let double n = 2 * n in dobule 21", netknit.Refused, 25), ('1 + fail "why"', netknit.Fault, 5)],
)
def test_an_error_has_the_message_and_places_of_the_command(text: str, kind: type, column: int) -> None:
    with pytest.raises(kind) as caught:
        netknit.run(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert f"error: {error}" == command("run", "-e", text).stderr.strip()
    assert (error.places[0].file, error.places[0].line, error.places[0].column) == ("<text>", 1, column)


@pytest.mark.parametrize(("limit", "size"), [("max_steps", 1000), ("timeout", 0.05), ("max_memory", 1 << 22)])
def test_each_limit_stops_a_run(limit: str, size: float) -> None:
    with pytest.raises(netknit.LimitReached) as caught:
        netknit.run("let rec grow xs = if xs == [] then 0 else grow (1 :: xs) in grow [1]", **{limit: size})
    assert caught.value.limit == limit


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: netknit.run("1", lang="rust"), "no language"),
        (lambda: netknit.run("1", strategy="fast"), "no strategy"),
        (lambda: netknit.run("1", engine="fast"), "no engine"),
        (lambda: netknit.run("1", thread=2), "no option `thread`"),
        (lambda: netknit.run("1", threads=-1), "`threads` must be"),
        (lambda: netknit.run("1", timeout=float("nan")), "`timeout` must be"),
        (lambda: netknit.run("1", timeout="soon"), "`timeout` must be"),
        (lambda: netknit.run("x", [1]), "must be a dict"),
        (lambda: netknit.run(b"1"), "not a `bytes`"),
        (lambda: netknit.run("\ud800"), "surrogates"),
        (lambda: netknit.run(Path("missing.lam")), "missing.lam cannot be read"),
        (lambda: netknit.run(Path("notes.txt")), "does not end in"),
        (lambda: netknit.run("1", functions={"f": abs}), "only to the net language"),
        (lambda: netknit.run("r;", lang="net", functions={"f": print}), "how many arguments"),
        (lambda: Program("xs", "xs"), "list of names"),
        (lambda: Program("x + 1", ["x"]).run(), "`x` has no value"),
        (lambda: Program("x + 1", ["x"]).run({"x": 1, "y": 2}), "no input `y`"),
        (lambda: Program("1").draw(format="gif"), "no format"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(attempt: Callable[[], object], cause: str) -> None:
    with pytest.raises(netknit.Refused, match=cause):
        attempt()


def test_checking_runs_nothing_and_warnings_name_the_caller() -> None:
    assert netknit.check(ENDLESS) == []
    assert [found.help for found in netknit.check("lenght xs + 1", ["xs"])] == ["did you mean `length`?"]
    with pytest.warns(netknit.ProgramWarning, match="never") as caught:
        assert netknit.run("match [1] with _ -> 1 | [] -> 2") == 1
    assert caught[0].filename == __file__


def test_trace_goes_to_standard_error(capsys: pytest.CaptureFixture[str]) -> None:
    assert netknit.run('trace "half" 21 * 2') == 42
    assert capsys.readouterr().err == command("run", "-e", 'trace "half" 21 * 2').stderr != ""


def test_listings_traces_profiles_and_pictures_are_those_of_the_command(tmp_path: Path) -> None:
    path = tmp_path / "add.in"
    path.write_text(ADD)
    program = Program(path)
    assert program.listing() == command("compile", path).stdout
    assert program.trace() == command("trace", path).stdout
    assert program.profile().figures == json.loads(command("profile", "--json", path).stdout)
    program.draw(after=1, theme="dark").save(tmp_path / "add.svg")
    drawn = command("draw", path, "-o", "-", "--after", "1", "--theme", "dark").stdout
    assert (tmp_path / "add.svg").read_text() == drawn
    assert program.draw(format="png").data.startswith(b"\x89PNG")


def test_functions_are_agents() -> None:
    def fib(n: int) -> int:
        return netknit.run(FIB, {"n": n})

    functions = {"fib": fib, "pair": lambda a, b: (b, a), "leaf": lambda: Agent("Leaf")}
    text = "r << Map(%fib, ns); r; a << leaf(()), p << pair(a, [1.5]); p;"
    program = Program(text, ["ns"], lang="net", functions=functions)
    pair = ([1.5], Agent("Leaf"))
    assert program.run({"ns": [10, 20]}) == [[55, 6765], pair]
    assert program.run({"ns": [7]}) == [[13], pair]


def test_an_exception_in_a_function_is_the_cause_of_a_fault() -> None:
    program = Program("r << inverse(n); r;", ["n"], lang="net", functions={"inverse": lambda n: 1 / n})
    with pytest.raises(netknit.Fault, match="`inverse` failed: ZeroDivisionError") as caught:
        program.run({"n": 0})
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert program.run({"n": 4}) == [0.25]

    def interrupt(_: int) -> None:
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        netknit.run("r << f(1); r;", lang="net", functions={"f": interrupt})


def test_a_program_that_its_function_refers_to_is_collected() -> None:
    holder: list[Program] = []
    holder.append(Program("r << f(1); r;", lang="net", functions={"f": lambda n, own=holder: len(own)}))
    assert holder[0].run() == [1]
    alive = weakref.ref(holder[0])
    del holder
    gc.collect()
    assert alive() is None


def test_the_manual_is_true() -> None:
    page = re.sub("^```.*", "", (PROJECT / "docs/python.md").read_text(), flags=re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 5
    assert outcome.failed == 0
