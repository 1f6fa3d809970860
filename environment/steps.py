"""The commands that build the environment."""

from __future__ import annotations

import os
import sys
from typing import NamedTuple

from ..coda_core.diffusion import clip_hub
from ..coda_core.errors import CodaError
from ..coda_core.needs import PACKAGES, TORCH, TORCHVISION, Extra
from ..coda_core.worker.children import variables_for
from .builds import PYTORCH_INDEX, Build
from .home import Home
from .path_room import check_path_room

# --no-compile: the last step compiles the few modules that are used, in a fraction of the time.
PIP_INSTALL = ("-m", "pip", "install", "--only-binary=:all:", "--no-user", "--no-compile", "--no-input")
ISOLATED = ("-I", "-X", "utf8")  # -I ignores PYTHONIOENCODING too, and the log is read as UTF-8
ELSEWHERE = ("PIP_TARGET", "PIP_PREFIX", "PIP_ROOT")  # these would put the packages outside the venv


class Step(NamedTuple):
    label: str
    command: tuple[str, ...]
    variables: dict[str, str]
    failure: str = ""  # to say in place of what it printed


def check_source(source: str, online: bool) -> None:
    """source: where PyTorch comes from; an index's address, a folder of wheels, or empty for the default."""
    if source and "://" not in source and not os.path.isdir(source):
        raise CodaError(f"The PyTorch source {source} is neither an address nor a folder.")
    if not online and not os.path.isdir(source):
        raise CodaError("Blender is offline; allow online access, or make PyTorch Source a folder.")


def plan(home: Home, build: Build, source: str, online: bool) -> list[Step]:
    """Online, pip's own configuration (mirror, proxy, certificates) holds for all but PyTorch's index."""
    check_source(source, online)
    check_path_room(home.venv)
    python, source = str(home.python), source or build.address
    variables = _pip_variables(home, online)
    torch_from, folder = _sources(source)
    # A venv, because PyTorch does not find its own libraries in a `pip install --target` folder.
    create = (sys.executable, *ISOLATED, "-m", "venv", "--clear", str(home.venv))
    return [
        *_clearing_inside(home, variables),
        Step("Preparing", create, variables),
        Step("Getting PyTorch", (python, "-P", *PIP_INSTALL, "--no-deps", *torch_from, TORCH), variables),
        Step("Getting packages", (python, "-P", *PIP_INSTALL, *folder, *PACKAGES.values()), variables),
        Step("Checking", (python, "-P", "-c", f"import {', '.join(PACKAGES)}"), variables),
    ]


def plan_extra(home: Home, extra: Extra, source: str, online: bool) -> list[Step]:
    """Adds to a built environment, and leaves its PyTorch as it is."""
    check_source(source, online)
    python, variant = (str(home.python), "-P"), home.torch_variant()
    variables = _pip_variables(home, online)
    torch_from, folder = _sources(source or (variant and PYTORCH_INDEX + variant))
    kept, steps = [TORCH], []
    if extra.needs_torchvision:
        # Its compiled half loads only beside the build of PyTorch that it was made for.
        kept.append(TORCHVISION + (variant and f"+{variant}"))
        only_it = ("--no-deps", "--force-reinstall", *torch_from, kept[-1])
        steps.append(Step("Getting torchvision", (*python, *PIP_INSTALL, *only_it), variables))
    steps.append(Step("Getting packages", (*python, *PIP_INSTALL, *folder, extra.package, *kept), variables))
    if extra.needs_torchvision:
        mismatch = (
            "This torchvision does not load beside this PyTorch; give PyTorch Source both from one index."
        )
        steps.append(Step("Checking torchvision", (*python, "-c", "import torchvision"), variables, mismatch))
    return [*steps, Step("Checking", (*python, "-c", f"import {extra.module}"), variables)]


def plan_clip_download(python: str, online: bool) -> list[Step]:
    """Into the hub's cache, where the worker looks."""
    if not online:
        raise CodaError("Blender is offline; allow online access, or choose a file as CLIP Weights.")
    fetch = f"import huggingface_hub as hub; hub.hf_hub_download({clip_hub.REPOSITORY!r}, {clip_hub.FILE!r})"
    variables, lacking = variables_for(python), f"{python} lacks open_clip_torch; install CLIP first."
    return [
        Step("Checking", (python, "-P", "-c", "import huggingface_hub"), variables, lacking),
        Step(f"Downloading CLIP's {clip_hub.GIGABYTES} GB", (python, "-P", "-c", fetch), variables),
    ]


def _clearing_inside(home: Home, variables: dict[str, str]) -> list[Step]:
    """A set-up that failed on a long path has left most of PyTorch there."""
    left = Home(home.folder).venv
    if left == home.venv or not left.exists():
        return []
    remove = "import shutil, sys; shutil.rmtree(sys.argv[1], ignore_errors=True)"
    return [Step("Removing an old set-up", (sys.executable, *ISOLATED, "-c", remove, str(left)), variables)]


def _sources(source: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """pip's options for PyTorch's own packages, and for the others."""
    if os.path.isdir(source):
        return ("--no-index", "--find-links", source), ("--find-links", source)
    return ("--index-url", source) if source else (), ()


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
