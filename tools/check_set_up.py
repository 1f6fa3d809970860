"""Installs the zip into a clean profile, sets the solver up for real, and generates a take with it.

python tools/check_set_up.py ZIP [PYTORCH-SOURCE]
"""

import os
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

ADD_ON = "bl_ext.user_default.coda"


def check(archive: str, source: str = "") -> None:
    import bpy  # only now, since it reads BLENDER_USER_RESOURCES as it loads

    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    preferences = sys.modules[f"{ADD_ON}.preferences"]
    preferences.chosen().source = source
    print(f"Blender {bpy.app.version_string}, before set-up: {preferences.worker_missing() or 'ready'}")
    bpy.context.preferences.system.use_online_access = True
    bpy.ops.coda.set_up()

    home = preferences.home()
    python = preferences.preferred_command()[0]
    assert python == str(home.python)
    listed = subprocess.check_output([python, "-m", "pip", "list", "--format=freeze"], text=True).split()
    assert not any(package.startswith("bpy==") for package in listed)
    size = sum(path.lstat().st_size for path in home.venv.rglob("*"))
    print(f"ok: {size / 1e9:.2f} GB in {home.venv}: {' '.join(listed)}")

    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.coda.add_example(example="DRAWER")
    bpy.context.scene.coda.quality = "DRAFT"
    assert bpy.ops.coda.generate() == {"FINISHED"}
    assert "torch" not in sys.modules
    bpy.ops.preferences.addon_disable(module=ADD_ON)
    print("ok: it generates a take")


if __name__ == "__main__":
    code = 0
    with tempfile.TemporaryDirectory() as profile:
        os.environ["BLENDER_USER_RESOURCES"] = profile
        os.environ.pop("CODA_PYTHON", None)
        try:
            check(str(Path(sys.argv[1]).resolve()), *sys.argv[2:])
        except Exception:
            traceback.print_exc()
            code = 1
    sys.stdout.flush()
    os._exit(code)  # bpy can hang while the interpreter shuts down
