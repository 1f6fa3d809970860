"""One match from a partial one by names and another by structure."""

from __future__ import annotations

from ..skeleton import FINGERS, JOINTS, PARENTS, SIDES, other_side
from .bones import Found
from .by_structure import mirrored
from .words import TWO_MEANINGS, Label


def merged(named: Found, shaped: Found, labels: list[Label]) -> Found:
    """The named joints, and those found by structure that carry on from them."""
    votes = [(shaped.get(j) == bone) - (shaped.get(other_side(j)) == bone) for j, bone in named.items()]
    shaped = mirrored(shaped) if sum(votes) < 0 else shaped
    unnamed = {bone for joint, bone in shaped.items() if joint not in named}
    found = {
        j: bone for j, bone in named.items() if not (labels[bone].word in TWO_MEANINGS and bone in unnamed)
    }
    found |= _whole_fingers(named, shaped)
    for joint, parent in zip(JOINTS, (JOINTS[max(0, parent)] for parent in PARENTS), strict=True):
        follows = parent == "pelvis" or parent not in shaped or found.get(parent) == shaped[parent]
        if follows and joint in shaped and shaped[joint] not in found.values():
            found.setdefault(joint, shaped[joint])
    return found


def _whole_fingers(named: Found, shaped: Found) -> Found:
    """One named bone says which finger a chain is; the chain says which of its bones come first."""

    def chain(found: Found, finger: str) -> list[int]:
        return [found[f"{finger}{i}"] for i in (1, 2, 3) if f"{finger}{i}" in found]

    fingers = [f"{side}_{finger}" for side in SIDES for finger in FINGERS]
    return {
        f"{finger}{i}": bone
        for finger in fingers
        for whole in (chain(shaped, other) for other in fingers)
        if chain(named, finger) and set(chain(named, finger)) < set(whole)
        for i, bone in enumerate(whole, 1)
    }
