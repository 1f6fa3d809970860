import numpy as np
import pytest
import roma
import torch
from coda.coda_core.body.arm import wrist_strain
from coda.coda_core.body.figure import figure_of
from coda.coda_core.body.hand import FIST, HIGHEST, LOWEST, OPEN, hand_model
from coda.coda_core.body.kinematics import forward_kinematics, skin_points
from coda.coda_core.body.limbs import ARM, LEG, place_limb
from coda.coda_core.body.rotations import small_turn, tensor
from coda.coda_core.body.skeleton import HAND_JOINTS, INDEX, JOINTS, MIRROR, PARENTS, SIDES
from coda.coda_core.body.skin import free_skin
from coda.coda_core.geometry.rigid import direction, rotation_vectors, turn_about
from smplx import joint_names, lbs

SKIN = free_skin()


def random_pose(frames, joints=52, spread=0.5):
    return spread * torch.randn(
        frames, joints, 3, dtype=torch.float64, generator=torch.Generator().manual_seed(0)
    )


def test_joints_have_the_names_and_order_of_smplx():
    assert list(JOINTS) == joint_names.JOINT_NAMES[:22] + joint_names.JOINT_NAMES[25:55]


def test_kinematics_and_skinning_agree_with_smplx():
    pose = random_pose(3)
    vertices, rest, weights = map(torch.tensor, (SKIN.vertices, SKIN.joints, SKIN.weights))
    # smplx regresses its joints from the mesh, so they ride along as extra vertices.
    regressor = torch.cat([torch.zeros(52, len(vertices)), torch.eye(52)], 1).double()
    template, bound = torch.cat([vertices, rest]), torch.cat([weights, torch.eye(52).double()])
    shapes, correctives = (
        torch.zeros(len(template), 3, 1).double(),
        torch.zeros(51 * 9, 3 * len(template)).double(),
    )
    theirs, their_joints = lbs.lbs(
        torch.zeros(3, 1).double(),
        pose.flatten(1),
        template,
        shapes,
        correctives,
        regressor,
        torch.tensor(PARENTS),
        bound,
    )
    turns, places = forward_kinematics(roma.rotvec_to_rotmat(pose), rest[0].expand(3, 3), rest)
    assert torch.allclose(places, their_joints, atol=1e-6)
    assert torch.allclose(
        skin_points(turns, places, rest, vertices, weights), theirs[:, : len(vertices)], atol=1e-6
    )


def test_kinematics_have_the_right_derivative():
    rest = torch.tensor(SKIN.joints)
    pose = random_pose(1, 22).requires_grad_()
    assert torch.autograd.gradcheck(lambda p: forward_kinematics(small_turn(p), rest[:1], rest)[1], pose)


def test_the_skin_is_a_symmetric_t_pose_on_the_floor():
    assert np.allclose(SKIN.joints[list(MIRROR)] * [-1, 1, 1], SKIN.joints, atol=1e-4)
    arm = SKIN.joints[[INDEX[f"left_{name}"] for name in (*ARM, "middle1", "middle3")]]
    assert np.ptp(arm[:, 1:], axis=0).max() < 1e-3
    assert SKIN.vertices[:, 2].min() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("side", SIDES)
def test_hand_angles_survive_a_round_trip(side):
    model = hand_model(side)
    angles = torch.lerp(LOWEST, HIGHEST, torch.rand(50, 5, 4, generator=torch.Generator().manual_seed(0)))
    assert torch.allclose(model.angles(model.rotations(angles)), angles, atol=1e-4)


@pytest.mark.parametrize("angles", [OPEN, FIST])
def test_the_hands_spheres_follow_its_skin(angles):
    model, rotations, rest = hand_model("right"), torch.eye(3).repeat(52, 1, 1), tensor(SKIN.joints)
    rotations[HAND_JOINTS["right"]] = model.rotations(angles)
    fingers = SKIN.weights.argmax(1) >= HAND_JOINTS["right"].start
    posed = forward_kinematics(rotations, rest[0], rest)
    skin = skin_points(*posed, rest, tensor(SKIN.vertices[fingers]), tensor(SKIN.weights[fingers]))
    centres = model.posed(model.rotations(angles))[0] + rest[INDEX["right_wrist"]]
    assert (torch.cdist(skin, centres) - model.radii).amin(1).abs().quantile(0.9) < 0.004


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("limb", [ARM, LEG])
def test_a_limb_is_placed_exactly_and_keeps_its_bones(side, limb):
    figure, end = figure_of(SKIN), INDEX[f"{side}_{limb[2]}"]
    body, wanted = (
        small_turn(random_pose(20, 22, 0.3).float()),
        small_turn(random_pose(20, 1, 0.4)[:, 0].float()),
    )
    pelvis = figure.rest[0].expand(20, 3)
    places = forward_kinematics(body, pelvis, figure.rest)[1]
    goal = torch.lerp(places[:, end], places[:, INDEX[f"{side}_{limb[0]}"]], 0.25)
    turns, places = forward_kinematics(
        place_limb(figure, pelvis, body, side, limb, goal, wanted), pelvis, figure.rest
    )
    assert torch.allclose(places[:, end], goal, atol=1e-4)
    assert torch.allclose(turns[:, end], wanted, atol=1e-4)


def test_a_handshake_strains_the_wrist_least():
    turns = small_turn(tensor([[0, 0, 0], [2.5, 0, 0], [0, 1.4, 0], [0, 0, -1.0]]))
    strain = wrist_strain(turns, tensor([1, 0, 0]), tensor([0, -1, 0]))
    assert strain[0] < 0.5 and strain[1:].min() > 1.5


@pytest.mark.parametrize("angle", [0, 1e-7, 1, np.pi - 1e-7, np.pi])
def test_rotation_vectors_hold_up_to_a_half_turn(angle):
    axis = np.array([2, -3, 6]) / 7
    found = rotation_vectors(turn_about(axis, angle))
    assert np.linalg.norm(found) == pytest.approx(angle)
    assert turn_about(direction(found), angle) == pytest.approx(turn_about(axis, angle), abs=1e-9)
