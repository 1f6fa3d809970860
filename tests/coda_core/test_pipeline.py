"""The pipeline with the shipped weights, at draft quality or less."""

import copy
from dataclasses import replace

import numpy as np
import pytest
import torch
from coda.coda_core.body.figure import figure_of
from coda.coda_core.body.kinematics import forward_kinematics
from coda.coda_core.body.rotations import tensor
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Mesh, Request, Step, Targets, Track
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.errors import Cancelled
from coda.coda_core.geometry.rigid import X, compose, joint_poses, merge, transform, turn_about, yaw
from coda.coda_core.geometry.scenery import Scenery
from coda.coda_core.geometry.tracks import openings
from coda.coda_core.grip.fit import LOOK_EVERY, fitted_on_device
from coda.coda_core.grip.search import Effort
from coda.coda_core.grip.sites import find_sites, scatter
from coda.coda_core.grip.task import GripTask
from coda.coda_core.numerics import tangents
from coda.coda_core.pack import MODELS, load_pack
from coda.coda_core.pipeline import generate
from coda.coda_core.planning.goals import performance_of
from coda.coda_core.props import example_prop
from coda.coda_core.solver.check import check_clip
from coda.coda_core.solver.from_hands import fingertips
from coda.coda_core.solver.memory import recall
from coda.coda_core.stages.effort import SETTINGS
from coda.coda_core.stages.losses import Losses
from coda.coda_core.stages.polish import nudge
from coda.coda_core.stages.steering import retold
from coda.coda_core.stages.whole_body import WholeBody
from coda.lab.evaluation.bench import with_one_key_moved
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

SKIN = free_skin()
DRAWER, KETTLE = example_prop("drawer").prop, example_prop("kettle").prop
HASTY = replace(
    SETTINGS["draft"], grips=Effort(600, 100, 8, 0, 2, 3), reach_steps=1, noise_steps=4, polish_steps=1
)
SHORT = Request(DRAWER, (Step("open"),), 96, 24)
LONG = Request(DRAWER, (Step("open"),), 210, 30, quality="draft")


@pytest.fixture(scope="module")
def pack():
    return load_pack()


def run(request, pack, settings=None):
    return generate(request, pack, lambda share, label: None, settings)


def joints(result):
    return forward_kinematics(tensor(result.rotations), tensor(result.pelvis), tensor(SKIN.joints))[1].numpy()


@pytest.fixture(scope="module")
def hasty(pack):
    return run(SHORT, pack, HASTY)


@pytest.fixture(scope="module")
def opened(pack):
    return run(LONG, pack)


def test_a_drawer_is_opened_and_passes_its_check(opened):
    assert opened.check.problems == ()
    assert openings(DRAWER.joint, opened.track)[[0, -1]] == pytest.approx([0, DRAWER.joint.opened])
    assert 3 <= len(opened.key_frames) <= 6


def test_a_seed_repeats_exactly_and_another_differs(pack, hasty):
    assert np.array_equal(run(SHORT, pack, HASTY).rotations, hasty.rotations)
    assert np.abs(joints(run(replace(SHORT, seed=1), pack, HASTY)) - joints(hasty)).max() > 0.02


@pytest.mark.parametrize("name", MODELS)
def test_random_weights_in_any_network_change_the_result(pack, hasty, name):
    model, generator = copy.deepcopy(getattr(pack, name)), torch.Generator().manual_seed(0)
    for weights in model.parameters():
        weights.copy_(torch.randn(weights.shape, generator=generator) * weights.std())
    assert np.abs(joints(run(SHORT, replace(pack, **{name: model}), HASTY)) - joints(hasty)).max() > 0.005


def test_progress_rises_and_can_cancel(pack):
    shares = []

    def progress(share, label):
        shares.append(share)
        if label == "Polishing":
            raise Cancelled

    with pytest.raises(Cancelled):
        generate(SHORT, pack, progress, HASTY)
    assert shares == sorted(shares) and shares[-1] > 0.5


@pytest.mark.parametrize(
    ("shift", "words"),
    [((0, -0.2, 0), "no hand holds"), ((0, 0.45, 0), "body passes into"), ((0, 0, 0.05), "feet leave")],
)
def test_the_check_names_a_fault_and_its_frames(opened, shift, words):
    moved = opened.pelvis + (np.arange(210) >= 60)[:, None] * np.array(shift)
    check = check_clip(Scenery(DRAWER), SKIN, moved, opened.rotations, opened.track, 30)
    (problem,) = (p for p in check.problems if words in p.message)
    assert 59 <= problem.first <= problem.last < 210


@pytest.mark.parametrize("frame", [9, 10, 11])
def test_the_check_sees_a_jerk_where_two_chunks_meet(opened, monkeypatch, frame):
    monkeypatch.setattr("coda.coda_core.solver.check.CHUNK", 10)
    rotations = np.tile(opened.rotations[-1], (25, 1, 1, 1))
    darting = opened.pelvis[-1] + np.maximum(0, np.arange(25) - frame)[:, None] * [0, -0.1, 0]
    track = Track(opened.track.base[:25], opened.track.base[:25])
    check = check_clip(Scenery(DRAWER), SKIN, darting, rotations, track, 30)
    assert check.figures["peak_accel_m_s2"] == pytest.approx(0.1 * 30**2, 0.001)
    assert [(p.first, p.last) for p in check.problems if "jerks" in p.message] == [(frame, frame)]


def test_the_check_sees_a_still_body_that_would_fall(opened):
    rotations, track = (
        np.tile(np.eye(3), (30, 52, 1, 1)),
        Track(opened.track.base[:30], opened.track.base[:30]),
    )
    pelvis = np.tile(SKIN.joints[0] + [3, 0, 0], (30, 1))
    assert check_clip(Scenery(DRAWER), SKIN, pelvis, rotations, track, 30).figures["off_balance_cm"] == 0
    rotations[:, 0] = turn_about(X, 0.4)
    rotations[:, [INDEX["left_ankle"], INDEX["right_ankle"]]] = turn_about(X, -0.4)
    pelvis[:, 2] -= 0.85 * (1 - np.cos(0.4))
    problems = check_clip(Scenery(DRAWER), SKIN, pelvis, rotations, track, 30).problems
    assert any("weight outside its feet" in problem.message for problem in problems)


def test_the_check_measures_a_known_foot_slide(opened):
    still = (
        np.tile(opened.rotations[-1], (30, 1, 1, 1)),
        Track(opened.track.base[:30], opened.track.base[:30]),
    )
    gliding = opened.pelvis[-1] + np.arange(30)[:, None] * [0, -0.002, 0]
    assert check_clip(Scenery(DRAWER), SKIN, gliding, *still, 30).figures["foot_slide_cm_s"] == pytest.approx(
        6, 0.01
    )


def test_a_prop_too_big_or_too_high_is_reported(pack):
    wardrobe = replace(
        KETTLE,
        base=Mesh((KETTLE.base.vertices - KETTLE.base.vertices.min(0)) * 7, KETTLE.base.faces),
        obstacles=None,
    )
    high = replace(KETTLE, base=Mesh(KETTLE.base.vertices + np.array([0, 0, 2.0]), KETTLE.base.faces))
    for prop, words in (wardrobe, "too big to hold"), (high, "out of reach"):
        problems = run(Request(prop, (Step("lift"),), 120, 24), pack, HASTY).check.problems
        assert any(words in problem.message and problem.last > problem.first for problem in problems)


def test_a_shelf_limits_a_lift_and_a_prop_pushed_into_it_is_reported(pack):
    top, table = KETTLE.base.vertices[:, 2].max(), KETTLE.obstacles
    slab = table.vertices * [1, 1, 0.05] + [0, 0, top + 0.13]
    shelved = replace(KETTLE, obstacles=merge([table, Mesh(slab, table.faces)]))
    result = run(Request(shelved, (Step("lift", amount=0.4, unit="metres"),), 96, 24), pack, HASTY)
    assert 0.03 < result.track.base[-1, 2, 3] < 0.17 and result.check.figures["prop_depth_mm"] < 1
    sunk = compose(np.eye(3), np.linspace(0, -0.015, 96)[:, None] * [0, 0, 1])
    check = check_clip(Scenery(shelved), SKIN, result.pelvis, result.rotations, Track(sunk, sunk), 24)
    assert check.figures["prop_depth_mm"] == pytest.approx(15, abs=1)


def test_it_walks_up_from_a_given_start_round_the_table(pack):
    start = np.array([0.3, 1.6, 0.0])
    result = run(Request(DRAWER, (Step("open"),), 216, 24, quality="draft", start=start), pack)
    assert np.linalg.norm(result.pelvis[0, :2] - start[:2]) < 0.08 and result.pelvis[-1, 1] < -0.3
    assert result.check.problems == ()


def test_it_carries_to_the_left(pack):
    result = run(Request(KETTLE, (Step("carry", walk="left"),), 168, 24, quality="draft"), pack)
    left = result.rotations[0, 0, :, 0]
    assert (result.pelvis[-1] - result.pelvis[0]) @ left > 1.2
    assert result.check.problems == ()


def test_a_carried_thing_bobs_with_the_steps_on_few_keys(pack):
    step = Step("carry", amount=4.0, unit="metres", walk="left")
    result = run(Request(KETTLE, (step,), 255, 30), pack, HASTY)
    going = np.linalg.norm(np.gradient(result.track.base[:, :2, 3], axis=0), axis=1) * 30 > 0.9
    heights = result.track.base[:, 2, 3]
    bob = (heights - gaussian_filter1d(heights, 10))[going][-45:]  # by then it has come down from the table
    assert 0.02 < np.ptp(bob) < 0.09 and len(find_peaks(bob, prominence=0.005)[0]) >= 1
    assert len(result.key_frames) < 30


@pytest.mark.parametrize("size", [0.88, 1.12])
def test_another_body_is_solved_on_its_own_skin(pack, size):
    names = ("vertices", "joints", "tips", "face_joints")
    skin = replace(SKIN, **{name: getattr(SKIN, name) * size for name in names})
    result = run(Request(DRAWER, (Step("open"),), 120, 24, quality="draft", skin=skin), pack)
    assert openings(DRAWER.joint, result.track)[-1] == pytest.approx(DRAWER.joint.opened)
    assert check_clip(Scenery(DRAWER), skin, result.pelvis, result.rotations, result.track, 24).problems == ()


def test_the_motion_passes_through_target_poses(pack):
    frames, values = np.array([47, 71]), np.array([0.03, 0.1])
    result = run(
        replace(SHORT, targets={"part": Targets(frames, joint_poses(DRAWER.joint, values))}), pack, HASTY
    )
    assert openings(DRAWER.joint, result.track)[frames] == pytest.approx(values, abs=0.001)
    centre = KETTLE.base.vertices.mean(0)
    pose = compose(yaw(0.5), centre - yaw(0.5) @ centre + [0.1, -0.1, 0.25])
    lifted = run(
        Request(KETTLE, (Step("lift"),), 96, 24, targets={"base": Targets(frames[1:], pose[None])}),
        pack,
        HASTY,
    )
    assert np.abs(transform(lifted.track.base[71] - pose, KETTLE.base.vertices)).max() < 0.001


def test_reoptimizing_keeps_the_grip_and_all_that_is_far_from_the_edit(pack, opened):
    request = with_one_key_moved(LONG, opened, 0.04)
    again = run(request, pack)
    first, _, last = opened.key_frames[:3]
    moved = np.linalg.norm(joints(again) - joints(opened), axis=-1).max(1)
    assert moved[first:last].max() > 0.03 and max(moved[: first - 30].max(), moved[last + 30 :].max()) < 0.002
    assert np.array_equal(again.memory["grip0.turn"], opened.memory["grip0.turn"])
    assert again.check.problems == ()


def test_reoptimizing_follows_a_prop_that_starts_elsewhere_and_a_longer_clip(pack, opened):
    shift = compose(np.eye(3), np.array([0.08, 0.02, 0]))
    base, part = (Mesh(transform(shift, mesh.vertices), mesh.faces) for mesh in (DRAWER.base, DRAWER.part))
    clock = np.minimum(np.arange(230), 209)
    track = Track(opened.track.base[clock], opened.track.part[clock])
    request = replace(
        LONG, prop=replace(DRAWER, base=base, part=part), frames=230, track=track, memory=opened.memory
    )
    again = run(request, pack)
    assert again.memory["grip0.centre"] - opened.memory["grip0.centre"] == pytest.approx(
        shift[:3, 3], abs=1e-4
    )
    assert again.check.problems == ()
    assert recall(replace(request, prop=KETTLE)) is None


def test_a_body_is_made_from_one_hand(pack, opened):
    span = slice(60, 130)
    wrist = joints(opened)[span][:, [INDEX["left_wrist"], INDEX["right_wrist"]]]
    side = int(np.ptp(wrist[:, 1], axis=0).max() > np.ptp(wrist[:, 0], axis=0).max())
    points = np.concatenate([wrist[:, side, None], fingertips(SKIN, opened)[span, side]], 1)
    track = Track(opened.track.base[span], opened.track.part[span])
    hands = {("left", "right")[side]: points}
    result = run(Request(DRAWER, (), 70, 30, quality="draft", track=track, hands=hands), pack)
    assert np.linalg.norm(fingertips(SKIN, result)[:, side] - points[:, 1:], axis=-1).mean() < 0.006


def fetches(monkeypatch):
    """Counts the waits for the device, and answers each with zeros."""
    made = []
    monkeypatch.setattr(
        tangents, "on_host", lambda points: made.append(1) or np.zeros(points.shape, np.float32)
    )
    return made


class OneDevice(TorchDispatchMode):
    """Refuses what a GPU would: arrays from two devices in one operation."""

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        arrays = [
            each for each in tree_leaves((args, kwargs)) if isinstance(each, torch.Tensor) and each.ndim
        ]
        assert len({each.device for each in arrays}) <= 1, func
        return func(*args, **(kwargs or {}))


def test_the_optimisation_stays_on_the_device_and_never_waits_for_it(pack, opened, monkeypatch):
    """A fake tensor on another device refuses to meet a CPU one, and has no values to wait for.

    The device is "meta", since autograd aborts on fake CUDA tensors in a CPU build of torch.
    """
    solution, device = recall(replace(LONG, memory=opened.memory)).solution, torch.device("meta")
    prepared = retold(Losses(figure_of(SKIN), solution.plan.goals, Scenery(DRAWER), solution.track))
    monkeypatch.setattr("coda.coda_core.stages.steering.retold", lambda losses: prepared)
    planned = performance_of(figure_of(SKIN), solution.plan.goals)
    goals = replace(solution.plan.goals, performance=planned)
    with FakeTensorMode(allow_non_fake_inputs=True):
        with device:
            priors = {
                name: Diffusion(getattr(pack, name).config).requires_grad_(False) for name in MODELS[:3]
            }
        moved = replace(pack, **priors)
        looks = fetches(monkeypatch)
        losses = Losses(figure_of(SKIN, device), goals.on(device), Scenery(DRAWER), solution.track)
        motion = WholeBody(
            moved, losses, replace(HASTY, noise_steps=7, guided_share=1), solution.latent
        ).optimise(lambda share: None)
        assert nudge(motion, losses, 2, lambda share: None).body.device == device
    assert len(looks) == 3  # steps 0 and 6 of the noise, and 0 of the polish


@pytest.mark.parametrize(
    ("prop", "target"), [(DRAWER, "part"), (example_prop("chest").prop, "part"), (KETTLE, "base")]
)
def test_grips_are_fitted_on_the_device_which_waits_only_to_look(monkeypatch, prop, target):
    values = np.linspace(0, 1, 30)
    base = compose(np.eye(3), np.outer(values, [0, 0, 0.2 * (target == "base")]))
    part = joint_poses(prop.joint, values * prop.joint.opened) if target == "part" else base
    task, rng = (
        GripTask(Scenery(prop), target, Track(base, part), 0.0, device="meta"),
        np.random.default_rng(0),
    )
    hands = scatter(task, find_sites(task, rng), ("left", "right"), 5, rng)
    looks = fetches(monkeypatch)
    with OneDevice():
        assert fitted_on_device(task, hands, 2 * LOOK_EVERY, fine=True).turn.is_meta
    assert len(looks) == 2 * 4  # the solid, the other things, the forearm and the catch
