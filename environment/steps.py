"""The commands that build the environment."""

from __future__ import annotations

import os
import sys
from typing import NamedTuple

from ..coda_core.errors import CodaError
from ..coda_core.worker.children import variables_for
from ..coda_core.worker.needs import PACKAGES, TORCH
from .builds import Build
from .home import Home

# --no-compile: the last step compiles the few modules that are used, in a fraction of the time.
PIP_INSTALL = ("-m", "pip", "install", "--only-binary=:all:", "--no-user", "--no-compile", "--no-input")
ELSEWHERE = ("PIP_TARGET", "PIP_PREFIX", "PIP_ROOT")  # these would put the packages outside the venv


class Step(NamedTuple):
    label: str
    command: tuple[str, ...]
    variables: dict[str, str]


def check_source(source: str, online: bool) -> None:
    """source: where PyTorch comes from; an index's address, a folder of wheels, or empty for the default."""
    if source and "://" not in source and not os.path.isdir(source):
        raise CodaError(f"The PyTorch source {source} is neither an address nor a folder.")
    if not online and not os.path.isdir(source):
        raise CodaError("Blender is offline; allow online access, or make PyTorch Source a folder.")


def plan(home: Home, build: Build, source: str, online: bool) -> list[Step]:
    """Online, pip's own configuration (mirror, proxy, certificates) holds for all but PyTorch's index."""
    check_source(source, online)
    python, source = str(home.python), source or build.address
    variables = _pip_variables(home, online)
    folder = ("--find-links", source) if os.path.isdir(source) else ()
    torch_from = ("--no-index", *folder) if folder else ("--index-url", source) if source else ()
    # A venv, because PyTorch does not find its own libraries in a `pip install --target` folder.
    create = (sys.executable, "-I", "-m", "venv", "--clear", str(home.venv))
    return [
        Step("Preparing", create, variables),
        Step("Getting PyTorch", (python, "-P", *PIP_INSTALL, "--no-deps", *torch_from, TORCH), variables),
        Step("Getting packages", (python, "-P", *PIP_INSTALL, *folder, *PACKAGES.values()), variables),
        Step("Checking", (python, "-P", "-c", f"import {', '.join(PACKAGES)}"), variables),
    ]


def _pip_variables(home: Home, online: bool) -> dict[str, str]:
    inherited = variables_for(str(home.python))
    if online:
        variables = {name: value for name, value in inherited.items() if name not in ELSEWHERE}
    else:  # her configuration may name addresses, which --no-index does not rule out
        variables = {name: value for name, value in inherited.items() if not name.startswith("PIP_")}
        variables |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1"}
    # Downloads land where their progress can be seen, and not in a /tmp too small for CUDA.
    scratch = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(home.scratch))
    return variables | scratch | {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PYTHONUNBUFFERED": "1"}
