"""`coda export`: the take in a .blend file, in the format that the output's extension names."""

from __future__ import annotations

import importlib.util
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..coda_core.errors import CodaError
from .console import blender_silenced, say


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("export", help="write a take as FBX, glTF or SMPL-X poses")
    parser.add_argument("input", type=Path, metavar="IN.blend")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="ends in .fbx, .glb or .npz")
    parser.add_argument("--preset", choices=("generic", "unity", "unreal"), help="for FBX (default: generic)")
    parser.add_argument("--animation-only", action="store_true", help="leave out the meshes")
    parser.add_argument("--in-place", action="store_true", help="keep the root at the origin")
    parser.add_argument("--all-takes", action="store_true", help="write each take as a named clip")
    parser.set_defaults(run=export)


def export(arguments: Namespace) -> None:
    out, extension = arguments.out, arguments.out.suffix.lower()
    if not arguments.input.is_file():
        raise CodaError(f"There is no file {arguments.input}.")
    if extension not in (".fbx", ".glb", ".npz"):
        raise CodaError(f"The format of {out} is not known; end its name in .fbx, .glb or .npz.")
    if arguments.preset and extension != ".fbx":
        raise CodaError(f"--preset is for FBX only; leave it out for {out}.")
    choices = {name: getattr(arguments, name, False) for name in ("animation_only", "in_place", "all_takes")}
    if extension == ".npz" and (chosen := next(filter(choices.get, choices), "")):
        raise CodaError(f"--{chosen.replace('_', '-')} is for FBX and glTF only; leave it out for {out}.")
    if importlib.util.find_spec("bpy") is None:
        raise CodaError("Exporting needs Blender's Python module; install it with `pip install bpy`.")
    with blender_silenced():
        from ..scene.export import clips, fbx, gltf, npz
        from .blender import open_file

        scene = open_file(arguments.input)
        if extension == ".fbx":
            notices = fbx.export_fbx(scene, out, arguments.preset or "generic", clips.Contents(**choices))
        elif extension == ".glb":
            notices = gltf.export_gltf(scene, out, clips.Contents(**choices))
        else:
            notices = npz.export_npz(scene, out)
    for line in (*notices, f"Wrote {out}"):
        say(line)
