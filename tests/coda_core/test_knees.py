"""An arm whose way leads through a knee goes round it."""

import numpy as np
import pytest
import torch
from coda.coda_core.body.figure import Motion, figure_of
from coda.coda_core.body.kinematics import forward_kinematics
from coda.coda_core.body.limbs import place_limb
from coda.coda_core.body.skeleton import ARM, INDEX, SIDES
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Track
from coda.coda_core.geometry.scenery import Scenery
from coda.coda_core.numerics.curves import ease
from coda.coda_core.planning.goals import posed_as_planned
from coda.coda_core.props import example_prop
from coda.coda_core.solver.check import LIMITS, check_clip
from coda.coda_core.stages.knees import clear_knees

FRAMES = 70
FIGURE, SCENERY = figure_of(free_skin()), Scenery(example_prop("kettle").prop)
TRACK = Track(*np.tile(np.eye(4), (2, FRAMES, 1, 1)))


def places(motion):
    return forward_kinematics(motion.body, motion.pelvis, FIGURE.rest)[1]


def sweep(side, up_the_thigh=0.05):
    """In a squat far from the prop, a wrist goes straight from outside its knee to between the knees."""
    squat = posed_as_planned(FIGURE, np.tile([4.0, 4, 0], (FRAMES, 1)), np.tile([0.4, 0.9], (FRAMES, 1)))
    turns, at = forward_kinematics(squat.body, squat.pelvis, FIGURE.rest)
    outward = (0.2 - 0.38 * ease((np.arange(FRAMES) - 25) / 20)) * (1 if side == "left" else -1)
    thigh = torch.lerp(at[:, INDEX[f"{side}_knee"]], at[:, INDEX[f"{side}_hip"]], up_the_thigh)
    wrists = thigh + torch.tensor(np.outer(outward, (1, 0, 0))).float()
    body = place_limb(FIGURE, squat.pelvis, squat.body, side, ARM, wrists, turns[:, INDEX[f"{side}_wrist"]])
    return Motion(squat.pelvis, body, torch.eye(3).expand(FRAMES, 2, 15, 3, 3))


def figures(motion):
    rotations = torch.cat([motion.body, motion.fingers.flatten(1, 2)], 1).double().numpy()
    return check_clip(SCENERY, free_skin(), motion.pelvis.double().numpy(), rotations, TRACK, 30).figures


@pytest.mark.parametrize("side", SIDES)
def test_an_empty_hand_goes_round_the_knee_and_the_feet_stay(side):
    before = sweep(side)
    after = clear_knees(FIGURE, before, torch.zeros(FRAMES, 2).bool(), SCENERY, TRACK)
    assert figures(before)["self_depth_mm"] > 1.5 * LIMITS["self_depth_mm"]
    for name in ("self_depth_mm", "peak_accel_m_s2"):
        assert figures(after)[name] < LIMITS[name]
    feet = [INDEX[f"{each}_{joint}"] for each in SIDES for joint in ("ankle", "foot")]
    assert (places(after) - places(before))[:, feet].abs().max() < 1e-4


def test_a_hand_is_swung_aside_only_until_it_holds():
    before, holding = sweep("left", 0.2), torch.zeros(FRAMES, 2).bool()
    holding[40:, 0] = True
    moved = (places(clear_knees(FIGURE, before, holding, SCENERY, TRACK)) - places(before)).norm(dim=-1)
    wrist = moved[:, INDEX["left_wrist"]]
    assert wrist[40:].max() < 1e-4 and wrist[:40].max() > 0.02
