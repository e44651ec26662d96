import array
import json
import pickle
import random
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from programs import command, python

import netknit
from netknit import Agent, Program

SAME = Program("x", ["x"])
SAME_NET = Program("x;", ["x"], lang="net")


def random_value(rng: random.Random, depth: int, has_records: bool) -> Any:
    leaves = [
        rng.randrange(-(2**62), 2**62),
        rng.uniform(-1e9, 1e9),
        1e-300,
        "é\n\0😀",
        "",
        True,
        False,
        None,
    ]
    if depth == 0:
        return rng.choice(leaves)
    parts = [random_value(rng, rng.randrange(depth), has_records) for _ in range(rng.choice([0, 2, 3]))]
    record = dict(zip("abc", parts, strict=False)) if has_records else parts
    return rng.choice([parts, tuple(parts), record, Agent(f"Node{len(parts)}", *parts)])


@pytest.mark.parametrize("program", [SAME, SAME_NET], ids=["term", "net"])
def test_random_data_comes_back_with_its_types(program: Program) -> None:
    rng = random.Random(1)
    for _ in range(60):
        value = random_value(rng, 4, has_records=program is SAME)
        assert repr(program.run({"x": value})) == repr(value if program is SAME else [value])


def test_json_is_what_the_command_reads(tmp_path: Path) -> None:
    people = [{"name": "Ada", "age": 36, "boss": None}, {"name": "Bo", "age": 7, "boss": "Ada"}]
    text = r"map (\p. {name = p.name, is_free = p.boss == Null}) people"
    (tmp_path / "people.json").write_text(json.dumps(people))
    printed = command("run", "-e", text, "--json", "--data", f"people={tmp_path / 'people.json'}").stdout
    assert netknit.run(text, {"people": people}) == json.loads(printed)


def test_depth_is_no_limit() -> None:
    chain, nest = Agent("Z"), []
    for _ in range(20_000):
        chain, nest = Agent("S", chain), [nest]
    back = SAME.run({"x": chain})
    assert back == chain == pickle.loads(pickle.dumps(back)) != Agent("S", chain)
    assert repr(back) == "Agent('S', " * 20_000 + "Agent('Z')" + ")" * 20_000
    nest, depth = SAME.run({"x": nest}), 0
    while nest:
        nest, depth = nest[0], depth + 1
    assert depth == 20_000


def circle() -> list[Any]:
    values: list[Any] = []
    values.append({"next": values})
    return values


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (2**62, "63 bits"),
        (-(2**70), "63 bits"),
        (np.array([2**62]), "63 bits"),
        (np.array([2**64 - 1], np.uint64), "63 bits"),
        ({1, 2}, "`x` cannot be bound: .* `set`"),
        ([1j], "`complex`"),
        (np.array([1j]), "`complex128`"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
        ({1: 2}, "keys are strings"),
        ((1,), "just one member"),
        (circle(), "holds itself"),
    ],
    ids=range(11),
)
def test_what_no_program_takes_is_refused(value: object, cause: str) -> None:
    with pytest.raises(netknit.Refused, match=cause):
        SAME.run({"x": value})


@pytest.mark.parametrize(
    "given",
    [
        np.arange(1000),
        np.array([0.5, np.nan, -np.inf, 1e-300]),
        np.arange(10.0)[::-3],
        np.arange(5, dtype=np.uint8),
        np.arange(5, dtype=">i4"),
        np.arange(5, dtype=">f8"),
        np.arange(5, dtype=np.float32),
        np.arange(24).reshape(2, 3, 4).T,
        np.array([True, False]),
        np.array([]),
    ],
)
def test_arrays_come_back(given: np.ndarray) -> None:
    for back in SAME.run({"x": given}), SAME_NET.run({"x": given})[0]:
        np.testing.assert_array_equal(back, given)
        assert back.dtype.kind == given.dtype.kind.replace("u", "i")
        assert back.flags.writeable


def test_programs_work_on_arrays() -> None:
    numbers = np.random.default_rng(1).random(10_000)
    before = numbers.copy()
    changed = netknit.run(r"Array.set 0 k (Array.sort a)", {"a": numbers, "k": np.float32(2)})
    np.testing.assert_array_equal(changed, [2, *np.sort(numbers)[1:]])
    np.testing.assert_array_equal(numbers, before)
    assert netknit.run('[| 1, 2, 0.5, "a", (1, 2) |]') == [1, 2, 0.5, "a", (1, 2)]
    assert netknit.run("Array.to_list a", {"a": array.array("q", [1, 2])}) == [1, 2]
    assert netknit.run("Array.to_list a", {"a": b"ab"}) == [97, 98]


def test_an_array_is_read_at_each_call_and_then_let_go() -> None:
    numbers = array.array("d", [1, 2])
    for program, pick in (SAME, lambda value: value), (SAME_NET, lambda values: values[0]):
        first = pick(program.run({"x": numbers}))
        # This fails while anything holds its buffer.
        numbers.append(3)
        second = pick(program.run({"x": numbers}))
        second[0] = 7
        assert (list(first), list(second[1:]), numbers[0]) == (list(numbers[:-1]), list(numbers[1:]), 1)


def test_a_function_may_give_one_array_twice() -> None:
    scratch = np.zeros(1, np.int64)

    def fill(n: int) -> np.ndarray:
        scratch[0] = n
        return scratch

    given = netknit.run("a << fill(1), b << fill(2); a b;", lang="net", functions={"fill": fill})
    assert [list(each) for each in given] == [[1], [2]]


def test_without_numpy_an_array_is_a_list() -> None:
    script = "import sys; sys.modules['numpy'] = None; import netknit; print(netknit.run('[| [| 1, 2 |] |]'))"
    assert python(script) == "[[1, 2]]\n"
