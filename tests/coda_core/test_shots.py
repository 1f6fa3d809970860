"""Whole shots with the shipped weights, at draft quality or less."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from coda.coda_core.body.figure import Motion, figure_of
from coda.coda_core.body.kinematics import forward_kinematics
from coda.coda_core.body.rotations import tensor
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import transform
from coda.coda_core.geometry.world import World
from coda.coda_core.grip.search import Effort
from coda.coda_core.numerics.curves import ease
from coda.coda_core.pack import load_pack
from coda.coda_core.pipeline import generate
from coda.coda_core.props.shapes import box
from coda.coda_core.shot import Act, Place
from coda.coda_core.stages.effort import SETTINGS
from coda.coda_core.stages.hand_clearance import clear_hands
from worlds import chest_with_plum, jar, request, table

HASTY = replace(
    SETTINGS["draft"], grips=Effort(600, 100, 8, 0, 2, 3), reach_steps=1, noise_steps=4, polish_steps=1
)
ERRAND = request(
    [table(), table("Desk", 2.0), jar()], Act("put", ("Jar",), Place("on", "Desk")), quality="draft"
)


@pytest.fixture(scope="module")
def pack():
    return load_pack()


def run(shot, pack, settings=None):
    return generate(shot, pack, lambda share, label: None, settings)


@pytest.fixture(scope="module")
def errand(pack):
    return run(ERRAND, pack)


def again(result, tracks):
    return replace(ERRAND, acts=(), frames=len(result.pelvis), tracks=tracks, memory=result.memory)


def joints(result):
    return forward_kinematics(tensor(result.rotations), tensor(result.pelvis), tensor(free_skin().joints))[
        1
    ].numpy()


def test_an_errand_passes_its_check_in_the_time_of_a_person(errand):
    end = transform(errand.tracks["Jar"][-1], jar().mesh.vertices)
    assert errand.check.problems == () and list(errand.tracks) == ["Jar"]
    assert end[:, 2].min() == pytest.approx(0.9, abs=0.002) and 1.4 < end[:, 0].min() < end[:, 0].max() < 2.6
    assert len(errand.key_frames["Jar"]) < 25
    assert 5 < len(errand.pelvis) / ERRAND.fps < 11
    assert np.linalg.norm(errand.pelvis[0, :2] - ERRAND.start[:2]) < 0.08


def test_re_optimizing_an_unedited_shot_changes_nothing(errand, pack):
    result = run(again(errand, errand.tracks), pack)
    assert np.abs(joints(result) - joints(errand)).max() < 1e-4


def test_re_optimizing_follows_an_edit_and_leaves_the_rest(errand, pack):
    track, last = errand.tracks["Jar"].copy(), errand.key_frames["Jar"][-1]
    before = last - 15
    track[:, 0, 3] += 0.15 * ease((np.arange(len(track)) - before + 15) / 25)
    result = run(again(errand, {"Jar": track}), pack)
    moved = joints(result) - joints(errand)
    assert result.check.problems == () and np.abs(moved[: before - 50]).max() < 1e-3
    assert moved[last, [INDEX["left_wrist"], INDEX["right_wrist"]], 0].max() == pytest.approx(0.15, abs=0.03)


def test_re_optimizing_follows_keys_that_were_moved_in_time(errand, pack):
    track = errand.tracks["Jar"]
    result = run(again(errand, {"Jar": track[np.maximum(np.arange(len(track)) - 10, 0)]}), pack)
    assert result.check.figures["held_pct"] > 98 and result.check.figures["slip_cm_s"] < 1


def test_a_given_length_is_kept_and_the_same_seed_gives_the_same_shot(pack):
    shot = request(chest_with_plum(), Act("open", ("Drawer",), seconds=2), frames=170)
    first, second = run(shot, pack, HASTY), run(shot, pack, HASTY)
    assert len(first.pelvis) == 170 and np.array_equal(first.rotations, second.rotations)
    assert first.tracks["Plum"] == pytest.approx(first.tracks["Drawer"], abs=1e-6)
    assert np.ptp(first.key_frames["Drawer"]) == pytest.approx(2 * 24, abs=2)


def test_too_short_a_length_is_refused_with_one_that_will_do(pack):
    with pytest.raises(CodaError, match=r"need about \d"):
        run(replace(ERRAND, frames=60), pack, HASTY)


def test_a_walk_needs_no_thing_and_another_body_ends_in_the_same_place(pack):
    skin = free_skin()
    small = replace(
        skin, **{n: getattr(skin, n) * 0.8 for n in ("vertices", "joints", "tips", "face_joints")}
    )
    walk = Act("walk", place=Place("by", direction="forward", distance=1.5))
    result = run(request([], walk, Act("turn_round"), skin=small, quality="draft"), pack)
    assert result.pelvis[-1, :2] == pytest.approx([0, 0.3], abs=0.08) and not result.tracks
    assert result.rotations[-1, 0, 0, 0] > 0.95


def test_a_walk_lasts_as_long_as_the_prompt_says(pack):
    result = run(request([], Act("walk", place=Place("by", direction="forward"), seconds=4)), pack, HASTY)
    assert len(result.pelvis) / 24 == pytest.approx(4.6, abs=0.2) and np.ptp(result.pelvis[:, 1]) > 2


def test_a_hand_that_sinks_into_something_is_moved_out_and_the_rest_stays(errand):
    figure, frames = figure_of(free_skin()), 40
    turns = tensor(errand.rotations[:1]).repeat(frames, 1, 1, 1)
    still = Motion(
        tensor(errand.pelvis[:1]).repeat(frames, 1), turns[:, :22], turns[:, 22:].unflatten(1, (2, 15))
    )

    def hand(motion):
        turns, places = forward_kinematics(motion.body, motion.pelvis, figure.rest)
        wrist = INDEX["left_wrist"]
        return (
            figure.hand("left").posed(motion.fingers[:, 0])[0] @ turns[:, wrist].mT + places[:, wrist, None]
        )

    x, y, z = hand(still)[0, hand(still)[0, :, 2].argmin()].tolist()
    world = World([], {"Ledge": box((x - 0.04, x + 0.04), (y - 0.1, y + 0.1), (z - 0.1, z + 0.01))}, [])
    cleared = clear_hands(figure, still, torch.zeros(frames, 2, dtype=torch.bool), world, {})
    before, after = (world.fields["obstacles"].exact(hand(m)[20].numpy())[0].min() for m in (still, cleared))
    assert before < -0.005 and after > 0 and torch.equal(cleared.body[:, :16], still.body[:, :16])
