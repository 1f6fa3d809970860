"""Reading captured BVH clips, and choosing the everyday ones."""

from __future__ import annotations

import codecs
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


def _index_rows(path: Path) -> list[dict[str, str]]:
    """Trimmed rows by lower-case column name. Spreadsheets save with a byte-order mark, often as UTF-16."""
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise CodaError(f"{path} is not Unicode text; save it as UTF-8.") from error
    rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines(), delimiter="\t")]
    header, *rows = [row for row in rows if any(row)] or [[]]
    names = [name.lower() for name in header]
    if not {"file", "category", "description"} <= set(names):
        raise CodaError(f"{path} needs the columns file, category and description, split by tabs.")
    return [dict(zip(names, row + [""] * len(names), strict=False)) for row in rows]


def everyday_clips(folder: Path) -> dict[str, list[Path]]:
    """The clips of `folder`/index.tsv that stand, walk, bend or reach, by actor."""
    actors: dict[str, list[Path]] = {}
    for row in _index_rows(folder / "index.tsv"):
        if row["category"].lower() in CATEGORIES and not UNWANTED.search(row["description"]):
            file = row["file"].replace("\\", "/")
            actors.setdefault(file.rsplit("/", 1)[0] + Path(file).name.split("_")[0], []).append(
                folder / file
            )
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
