"""Builds the extension's zip and the wheel: `python tools/build_dist.py [FOLDER]`."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def extension_command(*arguments: str | Path) -> None:
    """Runs the script behind `blender --command extension`, which comes with the bpy module too."""
    spec = importlib.util.find_spec("bpy")
    if spec is None or spec.origin is None:
        sys.exit("Building the extension needs the bpy module; run `make setup`.")
    script = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    subprocess.run([sys.executable, script, *arguments], check=True)


def build_extension(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("coda-*.zip"):
        stale.unlink()
    extension_command("build", "--source-dir", ROOT, "--output-dir", folder)
    (archive,) = folder.glob("coda-*.zip")
    extension_command("validate", archive)
    return archive


def build_wheel(folder: Path) -> None:
    for stale in folder.glob("coda_blender-*.whl"):
        stale.unlink()
    shutil.rmtree(ROOT / "build/lib", ignore_errors=True)  # setuptools would ship modules since deleted
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT], check=True)


if __name__ == "__main__":
    out = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"
    build_extension(out)
    build_wheel(out)
