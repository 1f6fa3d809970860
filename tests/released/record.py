"""Writes this folder's files from a release: `python tests/released/record.py CHECKOUT [surface take pack]`.

CHECKOUT is a checkout of that release, in a folder named `coda`. Its own code and test helpers do the work.
"""

import hashlib
import json
import shutil
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
KEPT_MODELS = ("object_motion", "end_effectors")  # the others are the shipped pack's, while they are the same


def surface(checkout):
    import describe

    for part in (describe.operators, describe.groups, describe.commands, describe.modules):
        # A line for each member, so that a diff of two releases can be read.
        blocks = (
            f"{json.dumps(name)}: {{"
            + ",".join(f"\n  {json.dumps(key)}: {json.dumps(facts)}" for key, facts in members.items())
            + "}"
            for name, members in sorted(part().items())
        )
        (FOLDER / f"{part.__name__}.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


def take(checkout):
    """Two draft takes of a low-poly Mixamo rig, which begins in a pose of its own and pulls a drawer."""
    import bpy
    import characters
    from mathutils import Matrix
    from scenes import add_prop

    scene, settings = bpy.context.scene, bpy.context.scene.coda
    add_prop("drawer", "open the drawer")
    rig = settings.character = characters.mixamo(1.7, low_poly=True)
    rig.matrix_world = Matrix.Translation((0.1, -0.9, 0)) @ Matrix.Rotation(3, 4, "Z") @ rig.matrix_world
    settings.start_in_pose, settings.take_count, settings.quality, settings.seconds = True, 2, "DRAFT", 4
    scene.render.fps = 12
    bpy.ops.coda.generate()
    assert not any(take.problems for take in settings.takes)
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(FOLDER / f"take_{settings.take.format}.blend"), compress=True)


def pack(checkout):
    files = sorted((checkout / "coda_core/assets/starter_pack").glob("*.safetensors"))
    for path in files:
        if path.stem in KEPT_MODELS:
            shutil.copyfile(path, FOLDER / "pack" / path.name)
    sums = "".join(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in files)
    (FOLDER / "pack/SHA256SUMS").write_text(sums, encoding="utf-8")


def main(checkout, parts):
    sys.path[:0] = [str(checkout.parent), str(checkout / "tests")]
    import bpy  # isort: skip (it brings addon_utils)
    import addon_utils

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if Path(addon_utils.enable("coda", default_set=True).__file__).parent != checkout:
        sys.exit(f"{checkout} is not a checkout in a folder named coda.")
    for part in (surface, take, pack):
        if part.__name__ in parts or not parts:
            part(checkout)
    addon_utils.disable("coda")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
