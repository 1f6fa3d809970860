"""Names first, then structure for what they leave open."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..skeleton import FINGERS, JOINTS
from .bones import Bones, Found
from .by_name import by_name, convention, joint_layer, misnamed
from .by_structure import by_structure
from .check import fault
from .merge import merged
from .spine import spine_joints
from .words import Label, read_labels


@dataclass(frozen=True)
class Match:
    bones: dict[str, str]  # joint -> the bone whose head is at that joint; absent joints are left out
    convention: str  # "Mixamo", "Rigify" and so on, "names" for other plain words, or "structure"


def match_bones(bones: Bones) -> Match:
    """As much of the skeleton as the rig has. `check_match` says whether that is enough."""
    bones = joint_layer(bones.only(np.flatnonzero(np.isfinite(bones.heads).all(1)).tolist()))
    labels = read_labels(bones.names)
    named, shaped = by_name(bones, labels), _shaped(bones, labels)
    both = merged(named, shaped, labels)
    source = convention(bones) if 2 * len(named) > len(both) else "structure"
    tries = [({j: bone for j, bone in both.items() if not misnamed(source, j, bones.names[bone])}, source)]
    # Plain words can mislead, as "Leg", "Leg.001" and "Leg.002" do. Conventions and fingers do not.
    thumbs = {labels[bone].word for joint, bone in shaped.items() if "thumb" in joint}
    if source in ("names", "structure") and thumbs.isdisjoint(set(FINGERS) - {"thumb"}):
        tries.append((shaped, "structure"))
    tries = [(found | spine_joints(bones, labels, found), source) for found, source in tries]
    found, source = next((attempt for attempt in tries if not fault(bones, attempt[0])), tries[0])
    return Match({joint: bones.names[found[joint]] for joint in JOINTS if joint in found}, source)


def _shaped(bones: Bones, labels: list[Label]) -> Found:
    """The match by structure, among the bones that move skin or carry some that do."""
    carries = bones.deforms.copy() if bones.deforms.any() else np.ones(len(labels), bool)
    for bone in reversed(bones.top_down):
        carries[bone] |= carries[bones.children[bone]].any()
    kept = [bone for bone, label in enumerate(labels) if carries[bone] and not label.helper]
    return {joint: kept[bone] for joint, bone in by_structure(bones.only(kept)).items()}
