"""A captured BVH clip, as the joints that retargeting reads."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....coda_core.body.fitted import Y_UP
from ....coda_core.body.skeleton import SIDES
from ..datasets.bvh_actor import NEEDED, read_actor
from ..datasets.bvh_index import CATEGORIES, UNWANTED, everyday_clips  # noqa: F401 (released here)

# For scripts written against the first release. Nothing here reads them: joints are found by matching.
Y_UP_TO_Z_UP = Y_UP
TRUNK_NAMES = {"pelvis": ("Hips", "hip"), "chest": ("Spine1", "chest"), "head": ("Head", "head")}
LIMB_NAMES = {
    "hip": ("{Side}UpLeg", "{s}Thigh"),
    "knee": ("{Side}Leg", "{s}Shin"),
    "ankle": ("{Side}Foot", "{s}Foot"),
    "shoulder": ("{Side}Arm", "{s}Shldr"),
    "elbow": ("{Side}ForeArm", "{s}ForeArm"),
    "wrist": ("{Side}FingerBase", "{Side}Hand", "{s}Hand"),
}


@dataclass(frozen=True)
class Capture:
    """World poses by our names, Z up, in the file's own unit of length. Toes have a place only."""

    turns: dict[str, np.ndarray]  # (T, 3, 3)
    places: dict[str, np.ndarray]  # (T, 3)


def read_capture(path: Path) -> Capture:
    """A BVH file, plain or gzipped, at 30 fps and without frame 0, which is often an added T-pose."""
    actor = read_actor(path, first=1)
    chest = next(joint for joint in ("spine3", "spine2", "spine1", "pelvis") if joint in actor.turns)
    joints = {joint: joint for joint in NEEDED} | {"chest": chest}
    toes = {f"{side}_toe": actor.tails[f"{side}_ankle"] for side in SIDES}
    return Capture(
        {ours: actor.turns[joint] for ours, joint in joints.items()},
        {ours: actor.places[joint] for ours, joint in joints.items()} | toes,
    )
