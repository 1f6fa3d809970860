"""The sampler, the denoiser and the feature vectors, by their laws."""

import numpy as np
import pytest
import roma
import torch
from coda.coda_core.body.features import BODY_FEATURES, decode_body, decode_hand, encode_body, to_6d
from coda.coda_core.diffusion import attention
from coda.coda_core.diffusion.denoiser import Conditions, Config, spline
from coda.coda_core.diffusion.effector_features import decode_effectors, encode_effectors, from_ball, to_ball
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.diffusion.sampler import ddim, signal_and_noise
from coda.coda_core.geometry.bps import basis, recover_points
from coda.coda_core.geometry.rigid import compose, turn_about, yaw
from torch._subclasses.fake_tensor import FakeTensorMode


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def tiny(**changes):
    return Diffusion(Config(6, width=16, hidden=16, layers=2, heads=2, **changes))


def random_poses(count):
    return torch.tensor(compose(roma.random_rotmat(count).numpy(), torch.randn(count, 3).numpy())).float()


@pytest.mark.parametrize("shift", [0.5, 1.0])
def test_ddim_with_the_exact_denoiser_draws_from_the_data(shift):
    def denoise(noisy, time):
        signal, spread = signal_and_noise(time[:, None, None], shift)
        return signal * 4 / (signal**2 * 4 + spread**2) * noisy  # for Gaussian data of deviation 2

    noise = torch.randn(1, 50, 3)
    assert torch.allclose(ddim(denoise, noise, 400, shift), 2 * noise, rtol=0.02)


def test_ddim_calls_the_network_once_a_step():
    times = []
    ddim(lambda noisy, time: times.append(float(time)) or noisy, torch.zeros(1, 2, 3), 3, 0.5)
    assert times == [0.75, 0.5, 0.25]
    ddim(lambda noisy, time: times.append(float(time)) or noisy, torch.zeros(1, 2, 3), 2, 1.0, whole=True)
    assert times[3:] == [1.0, 0.5]
    with pytest.raises(ValueError, match="at least one"):
        ddim(lambda noisy, time: noisy, torch.zeros(1, 2, 3), 0, 0.5)


@pytest.mark.parametrize("frames", [1, 2, 7, 64, 1001])
def test_any_length_generates_with_a_gradient_to_every_frame(frames):
    noise = torch.randn(2, frames, 6, requires_grad=True)
    features = tiny().generate(noise, 2)
    features.square().sum().backward()
    assert features.shape == noise.shape
    assert (noise.grad.abs().sum(-1) > 0).all()


def test_attention_in_chunks_equals_attention_at_once(monkeypatch):
    model, noise = tiny(), torch.randn(1, 1300, 6)
    chunked = model.generate(noise, 2)
    monkeypatch.setattr(attention, "CHUNK", 10_000)
    assert torch.allclose(model.generate(noise, 2), chunked, atol=1e-5)


def test_the_spline_carries_a_line_across_tokens_without_a_seam():
    level = 4.0 * torch.arange(8) + 1.5
    frames = spline(torch.stack([level, torch.full_like(level, 5.0)], -1)[None])[0, :, 0]
    assert torch.allclose(frames[2:-2], torch.arange(2.0, 30.0))


def test_cape_sees_relative_poses_only():
    model, noise, poses = tiny(patch=1), torch.randn(1, 12, 6), random_poses(12)

    def generate(poses):
        return model.generate(noise, 2, Conditions(poses=poses[None]))

    assert torch.allclose(generate(random_poses(1) @ poses), generate(poses), atol=1e-4)
    assert not torch.allclose(generate(random_poses(12)), generate(poses), atol=1e-3)


def test_generating_makes_no_tensor_on_another_device():
    with FakeTensorMode(), torch.device("meta"):
        model, noise = tiny(), torch.zeros(1, 7, 6)
        conditions = Conditions(poses=torch.zeros(1, 7, 4, 4))
        with torch.device("cpu"):
            assert model.generate(noise, 2, conditions).device.type == "meta"


def test_body_features_round_trip_while_bent_right_over():
    heading = np.linspace(2.5, 4.5, 20)  # through the wrap at pi
    rotations = roma.random_rotmat((20, 22)).double()
    rotations[:, 0] = torch.tensor(yaw(heading) @ turn_about(np.eye(3)[0], np.linspace(0, 2, 20)))
    pelvis, contacts = torch.randn(20, 3).double(), torch.rand(20, 4).double()
    features = encode_body(pelvis, rotations, contacts)
    motion = decode_body(features)
    turns = torch.tensor(yaw(heading))
    assert features.shape == (20, BODY_FEATURES)
    assert np.allclose(motion.yaw_rate[:-1] / 30, np.diff(heading))
    assert torch.allclose(
        (turns[:, :2, :2] @ motion.velocity[..., None])[:-1, :, 0] / 30, pelvis.diff(dim=0)[:, :2]
    )
    assert torch.allclose(turns @ motion.rotations[:, 0], rotations[:, 0])
    assert torch.allclose(motion.rotations[:, 1:], rotations[:, 1:], atol=1e-5)
    assert torch.equal(motion.height, pelvis[:, 2])
    assert torch.equal(motion.contacts, contacts)


def test_any_hand_features_decode_to_rotations():
    rotations = decode_hand(torch.randn(3, 4, 90))
    assert roma.is_rotation_matrix(rotations, 1e-4)
    assert torch.allclose(decode_hand(to_6d(rotations)), rotations, atol=1e-5)


def test_points_are_recovered_despite_wrong_distances():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(40, 3)) * 0.6
    distances = np.linalg.norm(points[:, None] - basis(96), axis=-1)
    assert np.allclose(recover_points(distances), points)
    distances[:, ::12] += rng.uniform(0.3, 0.8, (40, 8))
    assert np.abs(recover_points(distances, steps=0) - points).max() > 0.05
    assert np.abs(recover_points(distances) - points).max() < 0.01


def test_effector_features_round_trip_near_and_far():
    frames = random_poses(2).double().numpy() * [0.3, 0.3, 0.3, 1]
    points, contact = np.random.default_rng(0).normal(size=(5, 2, 6, 3)) * 0.6, torch.rand(5, 2, 5).double()
    local, labels = decode_effectors(
        encode_effectors(torch.tensor(to_ball(points, frames)), contact, 96).numpy()
    )
    assert np.allclose(from_ball(local, frames), points, atol=1e-5)
    assert np.allclose(labels, contact)
