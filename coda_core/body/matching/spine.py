"""The spine and the neck: the bones between a pelvis and a head."""

from __future__ import annotations

from itertools import combinations, product

import numpy as np

from ..skeleton import SIDES, SPINE
from .bones import Bones, Found
from .posture import heights
from .words import NECK_WORDS, SPINE_WORDS, Label

HEIGHTS = np.array([0.2, 0.36, 0.52])  # the free skin's, from the hips (0) to the shoulders (1)
MOST_TRIED = 24


def spine_joints(bones: Bones, labels: list[Label], found: Found) -> Found:
    named = [b for b, label in enumerate(labels) if not label.side and label.word in SPINE_WORDS + NECK_WORDS]
    if not all(f"{side}_{part}" in found for side in SIDES for part in ("hip", "shoulder")):
        return _by_word(bones, labels, [bone for bone in named if bone not in found.values()])
    height = heights(bones, found)
    column = _column(bones, found, named, height)
    chest = bones.fork(found["left_shoulder"], found["right_shoulder"])
    if any(labels[bone].word in NECK_WORDS for bone in column):
        count = next(i for i, bone in enumerate(column) if labels[bone].word in NECK_WORDS)
    elif chest in column[:-1]:
        count = column.index(chest) + 1
    else:
        count = int((height[column] < 1).sum())
    spine, neck = column[:count], column[count:]
    if chest in spine:  # what is above the arms cannot be a joint of the trunk
        above = spine[spine.index(chest) + 1 :]
        spine = spine[: spine.index(chest) + 1]
        neck = [bone for bone in above if bone not in named] + neck
    # Biped hangs the legs from its first spine bone, which therefore has to stay with the pelvis.
    spine = [bone for bone in spine if bone not in bones.lineage(found["left_hip"])] or spine
    return _slots(spine, height) | ({"neck": neck[0]} if neck else {})


def _by_word(bones: Bones, labels: list[Label], named: list[int]) -> Found:
    """Without limbs to measure by, so that a refusal does not call a spine missing that is there."""
    named = sorted(named, key=lambda bone: len(bones.lineage(bone)))
    spine, neck = ([b for b in named if labels[b].word in words] for words in (SPINE_WORDS, NECK_WORDS))
    return dict(zip(SPINE, spine, strict=False)) | ({"neck": neck[0]} if neck else {})


def _column(bones: Bones, found: Found, named: list[int], height: np.ndarray) -> list[int]:
    """From the bottom up: by parent where the hierarchy is whole, and by name where controls break it."""
    top = found.get("head", bones.fork(found["left_shoulder"], found["right_shoulder"]))
    line = bones.lineage(top)
    if found.get("pelvis") in line:
        column = line[line.index(found["pelvis"]) :]
        column = [bone for bone in column if bones.deforms[bone] or bone in named] or column
    else:
        column = sorted([b for b in named if bones.deforms[b]] or named, key=lambda bone: height[bone])
    return [bone for bone in column if bone not in found.values()]


def _slots(spine: list[int], height: np.ndarray) -> Found:
    """Spare bones are passed over and spare slots left empty, so as to bend where the free skin does."""
    count = min(len(spine), len(SPINE))
    spine = spine[:: 1 + len(spine) // MOST_TRIED]
    choices = product(combinations(range(len(SPINE)), count), combinations(spine, count))
    slots, chosen = min(choices, key=lambda c: np.square(HEIGHTS[list(c[0])] - height[list(c[1])]).sum())
    return {SPINE[slot]: bone for slot, bone in zip(slots, chosen, strict=True)}
