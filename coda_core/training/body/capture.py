"""Reading captured BVH clips, and choosing the everyday ones."""

from __future__ import annotations

import csv
import gzip
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...body.skeleton import SIDES
from ...errors import CodaError

Y_UP_TO_Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
CATEGORIES = ("stand_gesture", "walk_turn", "box_lift_carry", "bend_squat_exercise", "reach_everyday")
UNWANTED = re.compile(
    r"run|jog|jump|quick|brisk|exaggerated|laugh|random|traffic|swing|wash self|urban", re.I
)

# Our name, then the names that it goes by in the known skeletons, best first.
TRUNK_NAMES = {"pelvis": ("Hips", "hip"), "chest": ("Spine1", "chest"), "head": ("Head", "head")}
LIMB_NAMES = {
    "hip": ("{Side}UpLeg", "{s}Thigh"),
    "knee": ("{Side}Leg", "{s}Shin"),
    "ankle": ("{Side}Foot", "{s}Foot"),
    "shoulder": ("{Side}Arm", "{s}Shldr"),
    "elbow": ("{Side}ForeArm", "{s}ForeArm"),
    "wrist": ("{Side}FingerBase", "{Side}Hand", "{s}Hand"),  # CMU keeps the wrist's bend in FingerBase
}


@dataclass(frozen=True)
class Capture:
    """World poses by our names, Z up, in the file's own unit of length. Toes have a place only."""

    turns: dict[str, np.ndarray]  # (T, 3, 3)
    places: dict[str, np.ndarray]  # (T, 3)


def everyday_clips(folder: Path) -> dict[str, list[Path]]:
    """The clips of `folder`/index.tsv that stand, walk, bend or reach, by actor."""
    actors: dict[str, list[Path]] = {}
    with (folder / "index.tsv").open(newline="", encoding="utf-8") as index:
        rows = csv.DictReader(index, delimiter="\t", restval="")
        if not {"file", "category", "description"} <= set(rows.fieldnames or ()):
            raise CodaError(f"{folder / 'index.tsv'} needs the columns file, category and description.")
        for row in rows:
            if row["category"] in CATEGORIES and not UNWANTED.search(row["description"]):
                actors.setdefault(
                    row["file"].rsplit("/", 1)[0] + Path(row["file"]).name.split("_")[0], []
                ).append(folder / row["file"])
    return actors


def read_capture(path: Path) -> Capture:
    """A Y-up BVH file at 30 fps, plain or gzipped, without frame 0, which is often an added T-pose."""
    import pybvh  # only training needs it

    try:
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / "clip.bvh"
            plain.write_bytes(
                gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            )
            clip = pybvh.read_bvh_file(plain, world_up="+y")
    except (OSError, EOFError, ValueError, IndexError) as error:
        raise CodaError(f"{path} cannot be read as BVH; replace it or take it out of index.tsv.") from error
    local, places = clip.to_rotmat()[1][1:], clip.node_positions()[1:] @ Y_UP_TO_Z_UP.T
    nodes = {node.name: number for number, node in enumerate(clip.nodes)}
    world: dict[str, np.ndarray] = {}
    for number, name in enumerate(clip.joint_names):
        parent = clip.nodes[nodes[name]].parent
        world[name] = (Y_UP_TO_Z_UP if parent is None else world[parent.name]) @ local[:, number]

    wanted: dict[str, tuple[str, ...]] = dict(TRUNK_NAMES)
    for side in SIDES:
        for joint, names in LIMB_NAMES.items():
            wanted[f"{side}_{joint}"] = tuple(name.format(Side=side.title(), s=side[0]) for name in names)
    capture = Capture({}, {})
    for ours, names in wanted.items():
        theirs = next((name for name in names if name in world), None)
        if theirs is None:
            raise CodaError(f"{path} has no joint named {' or '.join(names)}; rename its {ours} joint.")
        capture.turns[ours], capture.places[ours] = world[theirs], places[:, nodes[theirs]]
        if ours.endswith("ankle"):  # its first child is the toe joint or an end site
            capture.places[ours.replace("ankle", "toe")] = places[:, nodes[theirs] + 1]
    return capture
