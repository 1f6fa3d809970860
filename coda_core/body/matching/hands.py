"""The digits of a hand: which chains are digits, which is the thumb, and where each one's joints start."""

from __future__ import annotations

import numpy as np

from ...geometry.rigid import direction
from .bones import TINY, Bones, Found, length

FROM_THE_THUMB = ("index", "middle", "ring", "pinky")
LONGEST_DIGIT = 6  # bones, with a metacarpal and a leaf


def finger_joints(bones: Bones, side: str, finger: str, chain: list[int], wrist: int | None) -> Found:
    """The first three bones past the palm. A thumb's metacarpal is its first joint."""
    if finger != "thumb" and wrist is not None and len(chain) > 1:
        in_the_palm = bones.gap(wrist, chain[0]) < bones.gap(chain[0], chain[1])
        chain = chain[1:] if in_the_palm else chain
    return {f"{side}_{finger}{i}": bone for i, bone in enumerate(chain[:3], 1)}


def digits(bones: Bones, wrist: int, reach: float, fewest_bones: int) -> list[list[int]]:
    """The chains that fan out from a bone and end within `reach` of it; none unless there are two."""
    branches = []
    for child in bones.children[wrist]:
        fan = [bone for bone in bones.children[child] if bones.children[bone]]
        chains = [_chain(bones, start) for start in (fan if len(fan) > 1 else [child])]  # a shared palm bone
        chains = [c for c in chains if len(c) >= fewest_bones and bones.gap(wrist, c[-1]) < reach]
        branches += [chains] if chains else []
    return [chain for chains in branches for chain in chains] if len(branches) > 1 else []


def _chain(bones: Bones, start: int) -> list[int]:
    chain = [start]
    while (below := bones.children[chain[-1]]) and len(chain) < LONGEST_DIGIT:
        chain.append(max(below, key=lambda bone: bones.steps[bone] + bones.reaches[bone]))
    return chain


def hand_joints(bones: Bones, side: str, wrist: int, elbow: int) -> Found:
    """The fingers under a wrist. With fewer than four, those furthest from the thumb are the absent ones."""
    forearm = bones.heads[wrist] - bones.heads[elbow]
    reach = 1.5 * length(forearm)
    chains = digits(bones, wrist, reach, 2) or digits(bones, wrist, reach, 1)
    chains = [c for c in chains if (bones.heads[c[-1]] - bones.heads[wrist]) @ forearm > 0]
    if len(chains) < 2:
        return {}
    chains = sorted(chains, key=len, reverse=True)[:5]
    thumb = chains.pop(_thumb(bones, wrist, chains))
    knuckles = bones.heads[[next(iter(finger_joints(bones, side, "", c, wrist).values())) for c in chains]]
    across = np.linalg.svd(knuckles - knuckles.mean(0))[2][0]
    along = direction(knuckles.mean(0) - bones.heads[wrist])
    across -= along * (across @ along)
    order = np.argsort(knuckles @ across * np.sign((knuckles.mean(0) - bones.heads[thumb[-1]]) @ across))
    found = finger_joints(bones, side, "thumb", thumb, wrist)
    for finger, place in zip(FROM_THE_THUMB, order, strict=False):
        found |= finger_joints(bones, side, finger, chains[place], wrist)
    return found


def _thumb(bones: Bones, wrist: int, chains: list[list[int]]) -> int:
    """The digit that starts and ends nearest the wrist, and points away from the others."""
    starts, ends = (bones.heads[[chain[i] for chain in chains]] - bones.heads[wrist] for i in (0, -1))
    aims = np.array([direction(aim) for aim in ends - starts])
    apart = np.array([length(aim - direction(aims.sum(0) - aim)) for aim in aims])
    near, far = np.linalg.norm(starts, axis=1), np.linalg.norm(ends, axis=1)
    return int(np.argmax(apart - (near + 2 * far) / (far.max() + TINY)))
