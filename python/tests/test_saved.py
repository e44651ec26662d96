import json
import pickle
from pathlib import Path
from typing import Any

import pytest
from programs import ENDLESS, FIB, PROJECT, command, python

import netknit
from netknit import Program, Saved


def stopped(runnable: Any, *inputs: Any, **options: Any) -> Saved:
    with pytest.raises(netknit.LimitReached) as caught:
        runnable.run(*inputs, save=True, **options)
    return pickle.loads(pickle.dumps(caught.value)).saved


@pytest.mark.parametrize("example", ["fibonacci.in", "factorial.lam", "learning-rate.lam"])
def test_a_pickled_run_ends_as_the_whole_run_does(example: str) -> None:
    program = Program(PROJECT / "examples" / example)
    whole = program.result()
    first = stopped(program, max_steps=whole.interactions // 3)
    second = stopped(first, max_steps=2 * whole.interactions // 3, engine="interpreted")
    assert 0 < first.interactions < second.interactions < whole.interactions
    assert first.result(threads=1) == second.result(threads=2) == whole


def test_the_command_and_python_resume_each_other(tmp_path: Path) -> None:
    file, whole = tmp_path / "fib.knit", Program(FIB, ["n"]).result({"n": 20})
    with pytest.raises(netknit.LimitReached):
        netknit.run(FIB, {"n": 20}, max_steps=1000, save=file)
    resumed = command("run", file, "--stats=json")
    assert (resumed.stdout, json.loads(resumed.stderr)["interactions"]) == ("6765\n", whole.interactions)

    assert command("run", "-e", f"let n = 21 in {FIB}", "--max-steps=1000", "--save", file).returncode == 4
    assert netknit.run(file) == Saved(file).run() == 10946
    assert Saved(file.read_bytes()).text() == "10946\n"


def test_ctrl_c_saves() -> None:
    script = f"""
import netknit, os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
endless = netknit.Program({ENDLESS!r})
try:
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    endless.run(save=True)
except KeyboardInterrupt as stop:
    print(stop.saved.interactions > 0)
"""
    assert python(script) == "True\n"


def test_what_cannot_be_saved_or_loaded_is_refused() -> None:
    saved = bytes(stopped(Program(ENDLESS), max_steps=100))
    for bad in saved[:-1], saved[:-1] + bytes([saved[-1] ^ 1]), b"":
        with pytest.raises(netknit.Refused):
            Saved(bad)
    with pytest.raises(netknit.Refused, match="`save` must be"):
        netknit.run("1", save_every=1)
    with pytest.raises(netknit.Refused, match="function"):
        netknit.run("r << f(1); r;", lang="net", functions={"f": abs}, save=True)
