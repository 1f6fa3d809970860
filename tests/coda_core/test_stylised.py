"""Bodies that are not built like a person's, made from the free skin: what the solver takes them for."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from coda.coda_core.body.adoption import adopt
from coda.coda_core.body.bulk import allowances
from coda.coda_core.body.figure import figure_of
from coda.coda_core.body.hand import FIST, hand_model
from coda.coda_core.body.heels import heel_tilt
from coda.coda_core.body.shape import FreeShape, shaped_skin
from coda.coda_core.body.skeleton import INDEX, JOINTS, SIDES, WRIST_AND_FINGERS
from coda.coda_core.body.skin import free_skin
from coda.coda_core.body.t_pose import t_posed
from coda.coda_core.contract import Mesh
from coda.coda_core.geometry.rigid import X, turn_about
from coda.coda_core.planning.planting import plant
from coda.coda_core.planning.posture import POSTURES, pose_posture
from coda.coda_core.solver.scaling import size_factor

FREE = free_skin()


def on(skin, *names):
    return np.isin(skin.weights.argmax(1), [INDEX[name] for name in names])


def adopted(skin):
    return adopt(skin.joints, skin.absent, Mesh(skin.vertices, skin.faces), skin.weights)[0]


def wearing(skin, points, joint):
    weights = np.tile(np.eye(len(JOINTS))[INDEX[joint]], (len(points), 1))
    return replace(skin, vertices=np.r_[skin.vertices, points], weights=np.r_[skin.weights, weights])


def swollen(skin, chosen, about, factors):
    vertices = skin.vertices.copy()
    vertices[chosen] = about + (vertices[chosen] - about) * factors
    return replace(skin, vertices=vertices)


def without_fingers(kept=()):
    """The skin of a lost finger goes to the middle one if that is kept, and else to the hand."""
    weights, absent = FREE.weights.copy(), []
    for joint, name in list(enumerate(JOINTS))[22:]:
        side, _, part = name.partition("_")
        if part[:-1] not in kept:
            heir = INDEX[f"{side}_middle{part[-1]}" if "middle" in kept else f"{side}_wrist"]
            weights[:, heir] += weights[:, joint]
            weights[:, joint] = 0
            absent.append(joint)
    return replace(FREE, weights=weights, absent=tuple(absent))


@pytest.mark.parametrize("shape", [FreeShape(), FreeShape(1.4, 1), FreeShape(2.1, -1), FreeShape(2.1, 1)])
def test_a_person_needs_no_allowance(shape):
    skin = shaped_skin(shape)
    factor = size_factor(SimpleNamespace(skin=skin))
    assert factor == FREE.joints[1, 2] / skin.joints[1, 2]
    assert allowances(skin.moved(factor * np.eye(3))) == (0, 1)
    assert heel_tilt(skin, INDEX["left_ankle"]) == 0
    assert len(adopted(skin).vertices) >= len(skin.vertices)


@pytest.mark.parametrize("degrees", [15, 35])
def test_heels_and_toes_both_stand_on_the_floor(degrees):
    skin, tilt = FREE, turn_about(X, np.radians(degrees))
    for side in SIDES:
        ankle, ball = (FREE.joints[INDEX[f"{side}_{name}"]] for name in ("ankle", "foot"))
        floor = (tilt @ (ball - ankle))[2] - ball[2]
        skin = wearing(skin, [ankle + np.array([0, 0.03, floor]) @ tilt], f"{side}_ankle")
    standing = t_posed(skin.grounded()).grounded()
    assert standing.vertices[-2:, 2].max() < 0.008
    assert standing.vertices[on(standing, "left_foot"), 2].min() < 0.003
    assert np.degrees(heel_tilt(skin, INDEX["left_ankle"])) == pytest.approx(degrees, abs=2)


def test_a_wide_sleeve_is_not_arm():
    ring = 0.11 * turn_about(X, np.linspace(0, 6, 30))[:, 1]
    sleeve = np.concatenate(
        [FREE.joints[INDEX["left_wrist"]] - [back, 0, 0] + ring for back in (0, 0.1, 0.2)]
    )
    dressed, bare = (figure_of(adopted(skin)) for skin in (wearing(FREE, sleeve, "left_elbow"), FREE))
    assert torch.equal(dressed.radii, bare.radii)


def test_a_large_head_is_kept_whole_and_nods_less_but_long_hair_is_left_out():
    neck = FREE.joints[INDEX["head"]]
    large = swollen(FREE, on(FREE, "head"), neck, 3.5)
    skin = adopted(wearing(large, [neck + np.array([0, 0.9, -0.5])], "head"))
    assert skin.vertices[:, 2].max() == large.vertices[:, 2].max() and skin.vertices[:, 1].max() < 0.8
    assert allowances(skin)[1] < 0.5


def test_arms_hang_clear_of_a_round_trunk():
    trunk = on(FREE, "pelvis", "spine1", "spine2")
    figure = figure_of(swollen(FREE, trunk, FREE.joints[0], (2.2, 2.2, 1)))
    spheres = figure.spheres(*pose_posture(figure, POSTURES[:1]))[0]
    arms, body = figure.of("elbow"), figure.of("pelvis", "spine")
    assert (
        torch.cdist(spheres[arms], spheres[body]) - figure.radii[arms, None] - figure.radii[body]
    ).min() > -0.02


@pytest.mark.parametrize("kept", [(), ("thumb",), ("middle", "thumb")])
def test_the_spheres_of_a_mitten_or_a_hand_without_fingers_hold_its_skin(kept):
    skin = t_posed(adopted(without_fingers(kept)))
    model, own = hand_model("left", skin), WRIST_AND_FINGERS["left"]
    points = skin.vertices[np.isin(skin.weights.argmax(1), own)] - skin.joints[own[0]]
    outside = (torch.cdist(torch.tensor(points).float(), model.centres) - model.radii).amin(1)
    assert np.ptp(points[:, 0]) > 0.17 and outside.quantile(0.99) < 0.006
    bent = (model.rotations(FIST) - torch.eye(3)).abs().amax((1, 2)) > 0
    assert (bool(bent[:12].any()), bool(bent[12:].any())) == ("middle" in kept, "thumb" in kept)


def test_a_long_boot_rolls_on_its_own_heel():
    ankles = FREE.joints[[INDEX[f"{side}_ankle"] for side in SIDES]]
    skin = wearing(FREE, [ankles[0] * [1, 1, 0] + [0, 0.2, 0]], "left_ankle")
    rolled = np.tile(turn_about(X, -0.3), (12, 2, 1, 1))
    feet = plant(skin, np.tile(ankles, (12, 1, 1)), rolled, np.ones((12, 2)))
    heel = feet.ankles[5, 0] + feet.turns[5, 0] @ (skin.vertices[-1] - ankles[0])
    assert heel[2] == pytest.approx(0, abs=0.006)
