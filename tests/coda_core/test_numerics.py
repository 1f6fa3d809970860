"""The inner loops' maths, against plain ways to the same values."""

import numpy as np
import pytest
import roma
import torch
from coda.coda_core.body.figure import figure_of
from coda.coda_core.body.hand import hand_model
from coda.coda_core.body.kinematics import forward_kinematics, rotate
from coda.coda_core.body.posing import joint_motions
from coda.coda_core.body.rotations import small_turn
from coda.coda_core.body.skeleton import HAND_JOINTS, INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.diffusion.denoiser import Linear
from coda.coda_core.geometry.rigid import transform
from coda.coda_core.numerics.curves import BLURRED_AT_ONCE, smooth
from coda.coda_core.numerics.lengths import length, overlap_cost, unit
from coda.coda_core.numerics.tangents import Tangents
from scipy.ndimage import gaussian_filter1d
from torch.autograd import gradcheck

SKIN = free_skin()


def random(*shape):
    return torch.randn(shape, generator=torch.Generator().manual_seed(0), dtype=torch.float64)


@pytest.mark.parametrize(
    ("function", "plain"),
    [
        (lambda v: length(v, 0.3), lambda v: (v.square().sum(-1) + 0.09).sqrt()),
        (unit, lambda v: v / v.norm(dim=-1, keepdim=True)),
        (lambda v: overlap_cost(v, 0.5), lambda v: ((v.clamp(max=0).square() * 4 + 1).sqrt() - 1).sum(-1)),
        (
            small_turn,
            lambda v: roma.rotvec_to_rotmat(2 * (v.norm(dim=-1, keepdim=True) / 2).atan() * unit(v)),
        ),
    ],
)
def test_a_quick_function_has_its_plain_value_and_the_true_derivative(function, plain):
    vectors = random(2, 5, 3).requires_grad_()
    assert torch.allclose(function(vectors), plain(vectors))
    assert gradcheck(function, vectors)


def test_no_turn_is_exactly_none():
    assert torch.equal(small_turn(torch.zeros(3)), torch.eye(3))


@pytest.mark.parametrize("count", [22, 52])
def test_the_chain_places_joints_as_their_motions_do_and_has_the_true_derivative(count):
    rotations, pelvis, rest = small_turn(random(2, 52, 3)), random(2, 3), torch.tensor(SKIN.joints)
    motions = joint_motions(SKIN.joints, pelvis.numpy(), rotations.numpy())[:, :count]
    turns, places = forward_kinematics(rotations[:, :count], pelvis, rest)
    assert np.allclose(turns, motions[..., :3, :3])
    assert np.allclose(places, transform(motions, SKIN.joints[:count, None])[:, :, 0])
    inputs = rotations[:, :count].clone().requires_grad_(), pelvis.requires_grad_()
    assert gradcheck(lambda *parts: forward_kinematics(*parts, rest), inputs, fast_mode=True)


def test_the_bodys_spheres_and_the_fingertips_ride_on_their_bones():
    figure, model = figure_of(SKIN), hand_model("left")
    rotations, angles = torch.eye(3).repeat(4, 52, 1, 1), 0.5 * random(4, 5, 4).float()
    rotations[:, :22], rotations[:, HAND_JOINTS["left"]] = (
        small_turn(random(4, 22, 3).float()),
        model.rotations(angles),
    )
    turns, places = forward_kinematics(rotations, torch.zeros(4, 3), figure.rest)
    spheres = places[:, figure.bones] + rotate(turns[:, figure.bones], figure.offsets)
    assert torch.allclose(figure.spheres(turns, places), spheres, atol=1e-5)
    last, wrist = np.arange(52)[HAND_JOINTS["left"]][2::3], INDEX["left_wrist"]
    tips = places[:, last] + rotate(turns[:, last], torch.tensor(SKIN.tips[0] - SKIN.joints[last]).float())
    assert torch.allclose(
        model.bent(angles)[2] @ turns[:, wrist].mT + places[:, wrist, None], tips, atol=1e-5
    )


@pytest.mark.parametrize("frames", [1, 7, BLURRED_AT_ONCE + 21, 3 * BLURRED_AT_ONCE + 1])
def test_a_blur_in_pieces_has_no_seam(frames):
    values = random(frames, 2, 3)
    assert np.allclose(smooth(values, 4), gaussian_filter1d(values, 4, axis=0, mode="nearest", truncate=2.5))


def test_between_two_looks_a_distance_follows_its_plane():
    looks, planes = [], Tangents(every=2)

    def to_the_origin(points):
        looks.append(1)
        distance = np.linalg.norm(points, axis=-1)
        return distance, points / distance[:, None]

    found = []
    for step, point in enumerate([[2.0, 0, 0], [3.0, 4, 0], [3.0, 4, 0]]):
        planes.at_step(step)
        found.append(float(planes("ball", torch.tensor([point]), to_the_origin)[0]))
    assert found == pytest.approx([2, 3, 5]) and len(looks) == 2


def test_a_layer_gives_the_same_when_it_only_samples():
    layer, values = Linear(8, 5), random(2, 3, 16).float()[..., ::2]
    with torch.no_grad():
        sampled = layer(values)
    assert torch.allclose(sampled, layer(values), atol=1e-5) and layer(values).requires_grad
