"""The zip that has the solver's wheels inside. Blender unpacks them, and the add-on never runs pip."""

import tomllib
from functools import cache
from pathlib import Path

from ..coda_core.needs import absent_here
from .system import system_fault

MANIFEST = Path(__file__).parent.parent / "blender_manifest.toml"
INSTALLS_NOTHING = "This zip has the solver inside, for the CPU, and installs nothing."


@cache
def is_bundled() -> bool:
    return "wheels" in tomllib.loads(MANIFEST.read_text("utf-8"))


def bundle_fault() -> str:
    """One sentence, or nothing if the bundled packages can run."""
    if fault := system_fault():
        return fault
    if absent := absent_here():
        return (
            f"Blender has not unpacked {', '.join(absent)}; install the zip for this system and this Blender."
        )
    return ""
