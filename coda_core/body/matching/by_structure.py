"""The limbs, fingers, pelvis and head of a rig, found by its hierarchy and proportions alone."""

from __future__ import annotations

import numpy as np

from ...geometry.rigid import direction
from ..skeleton import SIDES, other_side
from .bones import Bones, Found, length
from .hands import hand_joints
from .limbs import Limbs, Pairs, as_arms, as_legs, span, twin_chains
from .posture import facing, heights, stands_upright, trunk

TRIED_ARMS = 4
WORST_MISFIT = 3.0
LEG_LENGTH = 1.8  # in trunks, from the hips to the shoulders, as are the rest
LOWEST_HEAD, HIGHEST_HEAD = 0.28, 0.6  # above the shoulders: lower is a neck, and higher the top of the skull
OFF_CENTRE = 0.04


def by_structure(bones: Bones) -> Found:
    """Every joint but the spine and the neck; nothing unless two arms stand over two legs."""
    chains = twin_chains(bones)
    arms = sorted((as_arms(bones, chain) for chain in chains), key=lambda limbs: limbs.misfit)[:TRIED_ARMS]
    bodies = [body for pair in arms for chain in chains if (body := _body(bones, pair, chain))]
    misfit, found = min(bodies, key=lambda body: body[0], default=(np.inf, {}))
    if misfit > WORST_MISFIT:
        return {}
    for side in SIDES:
        found |= hand_joints(bones, side, found[f"{side}_wrist"], found[f"{side}_elbow"])
    return found if facing(bones, found) >= 0 else mirrored(found)


def mirrored(found: Found) -> Found:
    return {other_side(joint): bone for joint, bone in found.items()}


def _body(bones: Bones, arms: Limbs, chain: Pairs) -> tuple[float, Found] | None:
    """The misfit and joints of the body with these arms and with this chain for legs, if there is one."""
    shoulders = arms.joints["shoulder"]
    chest = bones.fork(*shoulders)
    if chest < 0 or chest in bones.lineage(chain[0][0]):
        return None
    down = direction(bones.heads[list(chain[0])].mean(0) - bones.heads[list(shoulders)].mean(0))
    legs = as_legs(bones, chain, down)
    level = span(bones, legs.joints["hip"]) @ span(bones, shoulders)
    pairs = arms.joints | {part: pair[:: 1 if level > 0 else -1] for part, pair in legs.joints.items()}
    found = {f"{side}_{part}": pair[i] for part, pair in pairs.items() for i, side in enumerate(SIDES)}
    if abs(level) < 0.9 or not stands_upright(bones, found):
        return None
    size, hips = length(trunk(bones, found)), bones.middle(found, "hip")
    line = bones.lineage(chest)
    above_the_legs = line[max(0, len(bones.lineage(bones.fork(chest, chain[0][0]))) - 1) : -1]
    pelvis = next((bone for bone in above_the_legs if length(bones.heads[bone] - hips) < 0.5 * size), None)
    if pelvis is None:
        return None
    found |= {"pelvis": pelvis} | _head(bones, found, chest)
    stride = length(bones.middle(found, "ankle") - hips) / size
    # A skirt's chains hang like legs, but off the trunk's line.
    aside = length(np.cross(hips - bones.heads[pelvis], down)) / size
    misfit = np.log(stride / LEG_LENGTH) ** 2 + aside + ("head" not in found)
    return arms.misfit + legs.misfit + misfit, found


def _head(bones: Bones, found: Found, chest: int) -> Found:
    """Climbs the middle of the body from the chest. Jaws, eyes and hair leave that line or rise too far."""
    size = length(trunk(bones, found))
    rise = heights(bones, found) - 1
    across = span(bones, (found["left_shoulder"], found["right_shoulder"]))
    central = np.abs((bones.heads - bones.middle(found, "shoulder")) @ across) < OFF_CENTRE * size
    arms = {bone for side in SIDES for bone in bones.lineage(found[f"{side}_shoulder"])}

    def climbs(lower: int, upper: int) -> bool:
        if lower == chest and bones.steps[upper] < OFF_CENTRE * size:  # where captures start the neck
            return bool(bones.children[upper])
        steep = 0.45 if len(bones.children[lower]) == 1 else 0.75
        low_enough = rise[upper] < HIGHEST_HEAD or rise[lower] < LOWEST_HEAD
        rises = rise[upper] - rise[lower] > max(OFF_CENTRE / 2, steep * bones.steps[upper] / size)
        return bool(rises and low_enough)

    head = chest
    while True:
        above = [b for b in bones.children[head] if central[b] and b not in arms and climbs(head, b)]
        has_eyes = rise[head] > LOWEST_HEAD and (~central[bones.children[head]]).sum() > 1
        if not above or (has_eyes and not any(bones.children[bone] for bone in above)):
            return {"head": head} if head != chest else {}
        head = max(above, key=lambda bone: (bool(bones.children[bone]), rise[bone]))
