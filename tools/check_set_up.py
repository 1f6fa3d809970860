"""Installs the zip into a clean profile, sets the solver up for real, and generates and exports a take.

python tools/check_set_up.py ZIP [PYTORCH-SOURCE]

A zip with its wheels inside must do without the set-up.
"""

import os
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path
from types import ModuleType

ADD_ON = "bl_ext.user_default.coda"
USER = "Dr.Zoë Łukasz 李明 Roe"  # 20 letters, which no one code page holds


def make_profile(top: Path) -> Path:
    """On Windows, laid out like a user's own and with a path just as long."""
    if sys.platform != "win32":
        os.environ["BLENDER_USER_RESOURCES"] = str(top / USER)
        (top / USER).mkdir()
        return top / USER
    user = top / USER[len(str(top)) - len("C:/Users") :]
    for name, folder in {
        "BLENDER_USER_RESOURCES": "Roaming/Blender Foundation/Blender/4.5",
        "LOCALAPPDATA": "Local",
    }.items():
        (user / "AppData" / folder).mkdir(parents=True)
        os.environ[name] = str(user / "AppData" / folder)
    return user


def set_up(preferences: ModuleType, source: str) -> None:
    import bpy

    preferences.chosen().source = source
    has_all = os.path.isdir(source) and any(Path(source).glob("scipy-*.whl"))  # and not PyTorch alone
    bpy.context.preferences.system.use_online_access = not has_all
    bpy.ops.coda.set_up()
    home = preferences.home()
    python = preferences.preferred_command()[0]
    assert python == str(home.python)
    listed = subprocess.check_output([python, "-m", "pip", "list", "--format=freeze"], text=True).split()
    assert not any(package.startswith("bpy==") for package in listed)
    print(f"ok: set up in {home.venv}: {' '.join(listed)}")


def check_paths(user: Path) -> None:
    """Measured, since Wine and a Windows with long paths accept any length."""
    paths = list(user.rglob("*"))
    longest, size = max(len(str(path)) for path in paths), sum(path.lstat().st_size for path in paths)
    limit = sys.modules[f"{ADD_ON}.environment.path_room"].path_limit()
    assert limit is None or longest <= limit, f"a path has {longest} characters"
    print(f"ok: {size / 1e9:.2f} GB on disk, and the longest path has {longest} characters")


def generate_and_export(user: Path) -> None:
    import bpy

    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.coda.add_example(example="DRAWER")
    bpy.context.scene.coda.quality = "DRAFT"
    assert bpy.ops.coda.generate() == {"FINISHED"}
    assert "torch" not in sys.modules
    print(f"ok: it generates a take, in {sys.modules[f'{ADD_ON}.preferences'].preferred_command()[0]}")
    for export, name, start in (
        (bpy.ops.coda.export_fbx, "tiroir é.fbx", b"Kaydara FBX"),
        (bpy.ops.coda.export_gltf, "tiroir é.glb", b"glTF"),
    ):
        assert export(filepath=str(user / name)) == {"FINISHED"}
        assert (user / name).read_bytes().startswith(start)
    print("ok: it exports FBX and glTF")


def check(user: Path, archive: str, source: str = "") -> None:
    import bpy  # only now, since it reads BLENDER_USER_RESOURCES as it loads

    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    preferences = sys.modules[f"{ADD_ON}.preferences"]
    print(f"Blender {bpy.app.version_string}, before set-up: {preferences.worker_missing() or 'ready'}")
    try:
        if sys.modules[f"{ADD_ON}.environment.bundle"].is_bundled():
            assert not (bpy.app.online_access or preferences.worker_missing() or bpy.ops.coda.set_up.poll())
        else:
            set_up(preferences, source)
        generate_and_export(user)
        check_paths(user)
    finally:
        bpy.ops.preferences.addon_disable(module=ADD_ON)


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    code = 0
    drive = os.environ["SYSTEMDRIVE"] + os.sep if sys.platform == "win32" else None
    with tempfile.TemporaryDirectory(prefix="", dir=drive, ignore_cleanup_errors=True) as top:
        os.environ.pop("CODA_PYTHON", None)
        try:
            check(make_profile(Path(top)), str(Path(sys.argv[1]).resolve()), *sys.argv[2:])
        except Exception:
            traceback.print_exc()
            code = 1
    sys.stdout.flush()
    os._exit(code)  # bpy can hang while the interpreter shuts down
