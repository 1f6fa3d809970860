"""What the worker's Python must have. It never needs bpy."""

import importlib.util
from functools import cache

TORCH = "torch==2.13.0"  # the release that the tests run on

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


@cache
def absent_here() -> tuple[str, ...]:
    """The packages that the present Python lacks. None is imported to find out."""
    return tuple(name for name in PACKAGES if importlib.util.find_spec(name) is None)
