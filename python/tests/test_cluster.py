"""Runs on real Dask worker processes, which listen only on the loopback address."""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from programs import FIB, PROJECT, command

import netknit
from netknit import Program

# The interpreter makes these long enough to split, on a machine of any speed.
SLOW = {"engine": "interpreted"}
NET = """
fib(r) >< int n | n < 2 => r ~ n | _ => a << fib(n - 1), b << fib(n - 2), r << Add(a, b);
small << fib(5); small; large << fib(n); large;
"""


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    # The scheduler serves HTTP even with no dashboard, and by default on every address.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **loopback) as cluster,
        Client(cluster) as client,
    ):
        yield client


def until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def when_busy(client: Client, act: Callable[[str], object]) -> threading.Thread:
    """Acts on the address of a worker, once that reduces a piece."""

    def watch() -> None:
        busy: list[str] = []

        def look() -> list[str]:
            busy.extend(worker for worker, keys in client.processing().items() if "piece" in str(keys))
            return busy

        until(look)
        act(busy[0])

    thread = threading.Thread(target=watch)
    thread.start()
    return thread


@pytest.mark.parametrize(("text", "lang"), [(FIB, "lam"), (NET, "net")], ids=["term", "net"])
def test_the_result_and_count_are_those_of_one_machine(client: Client, text: str, lang: str) -> None:
    program = Program(text, ["n"], lang=lang)
    alone, spread = program.result({"n": 32}), program.result({"n": 32}, cluster=client, **SLOW)
    assert (spread.value, spread.interactions) == (alone.value, alone.interactions)
    assert spread.traffic.tasks >= 2
    until(lambda: not client.cluster.scheduler.tasks)


def test_workers_take_many_slices_of_a_program_that_allocates(client: Client) -> None:
    text = (PROJECT / "benches/everyday/spheres.lam").read_text().replace("width = 640", "width = size")
    program = Program(text, ["size"])
    alone = program.result({"size": 120})
    for _ in range(2):
        spread = program.result({"size": 120}, cluster=client, **SLOW)
        assert (spread.value, spread.interactions) == (alone.value, alone.interactions)
        assert spread.traffic.tasks >= 2


def test_a_large_value_is_sent_once(client: Client) -> None:
    text = FIB.removesuffix("fib n") + r"Array.reduce (+) 0 (Array.init 64 (\i. fib 24 + Array.get i table))"
    table = np.arange(200_000) * 2**40
    spread = Program(text, ["table"]).result({"table": table}, cluster=client, **SLOW)
    assert spread.value == 64 * 46368 + table[:64].sum()
    assert spread.traffic.tasks >= 2
    assert spread.traffic.shared + spread.traffic.sent + spread.traffic.received < 1.5 * table.nbytes


def test_a_program_that_does_not_split_runs_where_it_is(client: Client) -> None:
    with pytest.warns(netknit.ProgramWarning, match="split"):
        assert netknit.run("6 * 7", cluster=client) == 42


def test_an_error_on_a_worker_is_that_of_one_machine(client: Client) -> None:
    text = "let rec f n i = if n == 0 then 1 / (i - 1500001) else f (n - 1) (2 * i) + f (n - 1) (2 * i + 1)"
    errors = []
    for cluster in None, client:
        with pytest.raises(netknit.Fault) as caught:
            netknit.run(text + " in f 21 0", cluster=cluster, **SLOW)
        errors.append((str(caught.value), caught.value.places))
    assert errors[0] == errors[1]


def test_limits_stop_a_run_whole(client: Client) -> None:
    program = Program(FIB, ["n"])
    alone = program.result({"n": 32})
    with pytest.raises(netknit.LimitReached, match="step") as caught:
        program.run({"n": 32}, cluster=client, max_steps=alone.interactions - 1, save=True, **SLOW)
    saved = pickle.loads(pickle.dumps(caught.value.saved))
    assert (saved.interactions, saved.result()) == (alone.interactions - 1, alone)
    with pytest.raises(netknit.LimitReached, match="time"):
        program.run({"n": 80}, cluster=client, timeout=0.5)


def test_ctrl_c_stops_a_run_and_frees_the_workers(client: Client) -> None:
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = when_busy(client, lambda _: os.kill(os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        netknit.run(FIB, {"n": 80}, cluster=client, timeout=100)
    thread.join()
    signal.signal(signal.SIGINT, before)
    until(lambda: not client.cluster.scheduler.tasks)


def test_the_shell_command(client: Client, tmp_path: Path) -> None:
    (tmp_path / "fib.lam").write_text(FIB)
    (tmp_path / "n.json").write_text("32")
    program = [tmp_path / "fib.lam", "--data", f"n={tmp_path / 'n.json'}", "--stats=json"]
    spread = [sys.executable, "-m", "netknit.cluster", "--scheduler", client.scheduler.address, *program]
    alone = command("run", *program)
    done = subprocess.run([*spread, "--engine=interpreted"], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (0, alone.stdout)
    assert json.loads(done.stderr)["interactions"] == json.loads(alone.stderr)["interactions"]
    assert subprocess.run([*spread, "--max-steps=10"], capture_output=True, timeout=120).returncode == 4


def test_a_killed_worker_loses_nothing(client: Client) -> None:
    program, processes, killed = Program(FIB, ["n"]), client.run(os.getpid), []
    thread = when_busy(client, lambda worker: killed.append(os.kill(processes[worker], signal.SIGKILL)))
    spread, alone = program.result({"n": 34}, cluster=client, **SLOW), program.result({"n": 34})
    thread.join()
    assert killed
    assert (spread.value, spread.interactions) == (alone.value, alone.interactions)


def test_what_is_no_client_is_refused() -> None:
    with pytest.raises(netknit.Refused, match="must be a `dask"):
        netknit.run("1", cluster="127.0.0.1:8786")
