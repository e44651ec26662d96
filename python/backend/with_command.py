"""The build backend: maturin, with the `netknit` command added to each wheel.

maturin builds either a module or a program. So Cargo builds the command first, and maturin takes it as data.
The setting `profile=dev` builds both as `cargo test` does, and reuses what that has built.
"""

import json
import shutil
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import maturin
from maturin import build_sdist as build_sdist
from maturin import get_requires_for_build_editable as get_requires_for_build_editable
from maturin import get_requires_for_build_sdist as get_requires_for_build_sdist
from maturin import get_requires_for_build_wheel as get_requires_for_build_wheel
from maturin import prepare_metadata_for_build_editable as prepare_metadata_for_build_editable
from maturin import prepare_metadata_for_build_wheel as prepare_metadata_for_build_wheel

Settings = Mapping[str, Any] | None

# maturin looks for a folder of this name.
DATA = Path("netknit._native.data")


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    return _build(maturin.build_wheel, wheel_directory, config_settings, metadata_directory)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    return _build(maturin.build_editable, wheel_directory, config_settings, metadata_directory)


def _build(hook: Callable[..., str], directory: str, settings: Settings, metadata: str | None) -> str:
    profile = (settings or {}).get("profile", "release")
    flags = ["--profile", profile, *(["--features", "like-tests"] if profile == "dev" else [])]
    command = _build_command(flags)
    (DATA / "scripts").mkdir(parents=True, exist_ok=True)
    try:
        shutil.copy(command, DATA / "scripts")
        arguments = [*flags, *maturin.get_maturin_pep517_args(settings)]
        return hook(directory, {"maturin.build-args": arguments}, metadata)
    finally:
        shutil.rmtree(DATA)


def _build_command(flags: list[str]) -> str:
    if not shutil.which("cargo"):
        raise SystemExit("error: building netknit from source needs Rust, and `cargo` is not on the PATH")
    # With both packages named, the library gets the features that it has under the module.
    targets = ["-p", "netknit", "-p", "netknit-python", "--bin", "netknit"]
    cargo = ["cargo", "build", *targets, *flags, "--message-format", "json-render-diagnostics"]
    messages = map(json.loads, subprocess.check_output(cargo).splitlines())
    return next(str(message["executable"]) for message in messages if message.get("executable"))
