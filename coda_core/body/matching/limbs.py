"""Pairs of like chains in a hierarchy, read as two arms or two legs."""

from __future__ import annotations

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...geometry.rigid import direction
from .bones import TINY, Bones, length
from .hands import digits

Pairs = tuple[tuple[int, int], ...]  # a bone and its twin, for each step down two chains

BRANCHES = 64  # only the longest branches can be limbs
LONGEST_LIMB = 14  # bones
UNLIKE = 0.15  # how much the lengths of twin bones may differ
FOOT_HEIGHT = 0.2  # of the leg, at most
# The upper and lower limb together, over the way from the body's middle to the wrist or ankle.
ARM_SHARE, LEG_SHARE = 0.75, 0.9


class Limbs(NamedTuple):
    joints: dict[str, tuple[int, int]]  # which of the two is the left is not known yet
    misfit: float  # 0 for human proportions


def twin_chains(bones: Bones) -> list[Pairs]:
    """Each two branches of one bone, followed as far as they are alike. A prop in one hand has no twin."""

    def alike(a: int, b: int) -> bool:
        steps = bones.steps[a], bones.steps[b]
        return abs(steps[0] - steps[1]) <= UNLIKE * max(*steps, 0.01 * bones.reaches[a])

    @cache
    def follow(a: int, b: int, left: int) -> tuple[float, Pairs]:
        pairs = [(x, y) for x in longest(a) for y in longest(b) if left and alike(x, y)]
        ways = [(bones.steps[x] + way[0], way[1]) for x, y in pairs for way in [follow(x, y, left - 1)]]
        reach, below = max(ways, default=(0.0, ()))
        return reach, ((a, b), *below)

    @cache
    def longest(bone: int) -> list[int]:
        return sorted(bones.children[bone], key=lambda b: -bones.steps[b] - bones.reaches[b])[:8]

    branches = [bone for below in bones.children if len(below) > 1 for bone in below]
    branches = sorted(branches, key=lambda bone: -bones.reaches[bone])[:BRANCHES]
    siblings = [(a, b) for a, b in combinations(branches, 2) if bones.parents[a] == bones.parents[b]]
    chains = [follow(a, b, LONGEST_LIMB)[1] for a, b in siblings if alike(a, b)]
    return [chain for chain in chains if len(chain) >= 3]


def as_arms(bones: Bones, chain: Pairs) -> Limbs:
    """The wrist is where the most digits fan out, or else where an arm's proportions put it."""
    ways = _ways(bones, chain)
    counts = [
        tuple(len(digits(bones, bone, 0.6 * way, fewest)) for fewest in (2, 1))
        for (bone, _), way in zip(chain[2:], ways[2:], strict=True)
    ]
    fingers = max(counts)
    wrists = [2 + counts.index(fingers)] if any(fingers) else range(2, len(chain))
    (misfit, shoulder, elbow), wrist = min((_two_bones(bones, chain[: w + 1], ARM_SHARE), w) for w in wrists)
    joints = {"shoulder": chain[shoulder], "elbow": chain[elbow], "wrist": chain[wrist]}
    return Limbs(joints | ({"collar": chain[0]} if shoulder else {}), misfit + (not any(fingers)))


def as_legs(bones: Bones, chain: Pairs, down: np.ndarray) -> Limbs:
    """The ankle is the first bone near the chain's lowest point."""
    depths = bones.heads[[bone for bone, _ in chain]] @ down
    ankle = max(2, int(np.argmax(depths >= depths.max() - FOOT_HEIGHT * np.ptp(depths))))
    misfit, hip, knee = _two_bones(bones, chain[: ankle + 1], LEG_SHARE)
    joints = {"hip": chain[hip], "knee": chain[knee], "ankle": chain[ankle]}
    if ankle + 1 < len(chain):
        joints["foot"] = chain[ankle + 1]
    return Limbs(joints, misfit)


def _ways(bones: Bones, chain: Pairs) -> np.ndarray:
    """The distance along the chain to each bone, from between the twins."""
    return np.cumsum([bones.gap(*chain[0]) / 2] + [bones.steps[bone] for bone, _ in chain[1:]])


def _two_bones(bones: Bones, chain: Pairs, share: float) -> tuple[float, int, int]:
    """The misfit and places of a limb's root and middle joints. Twist bones may lie in line between them."""
    ways, points = _ways(bones, chain), bones.heads[[bone for bone, _ in chain]]

    def misfit(root: int, middle: int) -> float:
        upper, lower = length(points[middle] - points[root]), length(points[-1] - points[middle])
        ratios = np.array([upper, upper + lower]) / (np.array([lower, share * ways[-1]]) + TINY)
        detour = (ways[-1] - ways[root]) / (upper + lower + TINY) - 1
        passed_over = len(chain) - 3
        return float(np.log(ratios + TINY) ** 2 @ [1, 4] + 5 * detour + 0.03 * passed_over)

    return min((misfit(*two), *two) for two in combinations(range(len(chain) - 1), 2))


def span(bones: Bones, pair: tuple[int, int]) -> np.ndarray:
    """The direction (3,) from a pair's second bone to its first."""
    return direction(bones.heads[pair[0]] - bones.heads[pair[1]])
