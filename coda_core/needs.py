"""What the worker's Python must have. It never needs bpy."""

import importlib.util
import os
import sys
from functools import cache
from typing import NamedTuple

# The release that the tests run on. From 2.15 no build runs on GTX 10 cards.
TORCH = "torch==2.13.0"
TORCHVISION = "torchvision==0.28.0"  # the release that goes with it

# By the name that is imported.
PACKAGES = {
    "torch": TORCH,
    "numpy": "numpy",
    "scipy": "scipy",
    "roma": "roma",
    "igl": "libigl>=2.6",
    "safetensors": "safetensors",
    "tqdm": "tqdm",
}


class Extra(NamedTuple):
    """A package that few need, and that a button in the preferences installs."""

    label: str
    module: str
    package: str
    needs_torchvision: bool = False

    @property
    def remedy(self) -> str:
        """The end of a sentence, for the Python that lacks it."""
        command = f"{sys.executable} -m pip install {self.package}"
        return f"press Install {self.label} in the add-on's preferences, or run: {command}"


# By their names in pyproject.toml.
EXTRAS = {
    "clip": Extra("CLIP", "open_clip", "open_clip_torch", needs_torchvision=True),
    "smplx": Extra("SMPL-X", "smplx", "smplx"),
}


@cache
def absent_here() -> tuple[str, ...]:
    """The packages that the present Python lacks. None is imported to find out."""
    return tuple(name for name in PACKAGES if importlib.util.find_spec(name) is None)


def folders_here() -> list[str]:
    """The entries of `sys.path` in which the present Python finds the packages."""
    specs = filter(None, map(importlib.util.find_spec, PACKAGES))
    places = (place for spec in specs for place in spec.submodule_search_locations or [spec.origin or ""])
    folders = {os.path.abspath(os.path.dirname(place)) for place in places}
    return [folder for folder in map(os.path.abspath, sys.path) if folder in folders]
