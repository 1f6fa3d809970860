"""Which way a matched body stands and faces."""

from __future__ import annotations

import numpy as np

from ...geometry.rigid import direction
from ..skeleton import ARM, LEG, SIDES
from .bones import TINY, Bones, Found
from .hands import FROM_THE_THUMB

UPRIGHT = 0.6  # the least cosine between the legs and the trunk


def trunk(bones: Bones, found: Found) -> np.ndarray:
    """The vector (3,) from between the hips to between the shoulders."""
    return bones.middle(found, "shoulder") - bones.middle(found, "hip")


def stands_upright(bones: Bones, found: Found) -> bool:
    legs = bones.middle(found, "hip") - bones.middle(found, "ankle")
    return bool(direction(legs) @ direction(trunk(bones, found)) > UPRIGHT)


def leftward(bones: Bones, found: Found) -> np.ndarray:
    """The direction (3,) in which most of the joints called left lie from their twins."""
    left, right = (bones.heads[[found[f"{side}_{part}"] for part in LEG + ARM]] for side in SIDES)
    return direction(sum(map(direction, left - right), np.zeros(3)))


def facing(bones: Bones, found: Found) -> float:
    """Positive if the toes and thumbs point the way that the sides imply. Toes give about 2, thumbs 1."""
    front = direction(np.cross(leftward(bones, found), trunk(bones, found)))
    votes = 0.0
    for side in SIDES:
        at = {j.removeprefix(f"{side}_"): bones.heads[b] for j, b in found.items() if j.startswith(side)}
        ankle = found[f"{side}_ankle"]
        if "foot" in at:
            votes += direction(at["foot"] - at["ankle"]) @ front
        else:  # importers invent tails, so a tail only breaks a tie
            votes += 0.1 * direction(bones.tails[ankle] - at["ankle"]) @ front
        thumb = [at[f"thumb{i}"] for i in (1, 2, 3) if f"thumb{i}" in at]
        knuckles = [at[f"{finger}1"] for finger in FROM_THE_THUMB if f"{finger}1" in at]
        if thumb and knuckles:
            along = direction(np.mean(knuckles, 0) - at["wrist"])
            out = thumb[-1] - at["wrist"]
            votes += 0.5 * direction(out - along * (out @ along)) @ front
    return float(votes)


def heights(bones: Bones, found: Found) -> np.ndarray:
    """Each bone's height (B,): 0 at the hips and 1 at the shoulders."""
    up = trunk(bones, found)
    return (bones.heads - bones.middle(found, "hip")) @ up / (up @ up + TINY)
