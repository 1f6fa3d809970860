"""The simulation, in real MuJoCo, on procedural props."""

import subprocess
import sys
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Mesh, Request, Step, Track
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import compose, joint_poses, merge, transform, turn_about
from coda.coda_core.pack import load_pack
from coda.coda_core.pipeline import generate
from coda.coda_core.props import example_prop
from coda.coda_core.props.shapes import box, moved, tube
from coda.lab.simulation.clip import Clip
from coda.lab.simulation.convex import convex_pieces, hull_of
from coda.lab.simulation.model import played, reference_poses, write_model
from coda.lab.simulation.report import measure, share_of_way
from coda.lab.simulation.run import simulate
from coda.lab.simulation.summary import NOT_BY_HAND, summary
from coda.lab.simulation.tracking import reference_for, roll_out, without_hands
from stand_in import result_for

SKIN, FPS = free_skin(), 24
DRAWER, KETTLE, CHEST = (example_prop(name).prop for name in ("drawer", "kettle", "chest"))


def clip_of(request, result):
    return Clip(request.prop, result.track, FPS, SKIN, result.pelvis, result.rotations)


def generated(prop, action, quality="draft"):
    request = Request(prop, (Step(action),), 4 * FPS, FPS, quality=quality)
    return clip_of(request, generate(request, load_pack(), lambda share, label: None))


def bystander(prop, base=None, opening=None, height=0.0):
    """A second in which the prop moves by itself, and the body stands apart in its rest pose."""
    base = np.tile(np.eye(4), (FPS, 1, 1)) if base is None else base
    track = Track(base, base if opening is None else base @ joint_poses(prop.joint, opening))
    pelvis = np.tile(SKIN.joints[0] + (0, -2, height), (FPS, 1))
    return Clip(prop, track, FPS, SKIN, pelvis, np.tile(np.eye(3), (FPS, 52, 1, 1)))


def report_of(clip, folder):
    model = write_model(clip, folder)
    reference = reference_for(clip, model)
    runs = [roll_out(each, reference) for each in (model, without_hands(model))]
    return measure(clip, model, runs[0], *(played(clip, model, run.qpos) for run in runs))


def inside(pieces, point):
    return any((hull_of(piece).equations @ np.r_[point, 1]).max() < 0 for piece in pieces)


@pytest.fixture(scope="module")
def drawer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drawer")
    return folder, simulate(generated(DRAWER, "open"), folder)


def test_the_hand_opens_a_drawer_that_stays_shut_without_it(drawer):
    part, assist = drawer[1]["part"], drawer[1]["assist"]
    assert part["moved_pct"] > 70
    assert part["control_holds"] and part["without_hands"] < 0.1
    assert 0 < assist["force_mean_pct"] < 20  # the feet carry the body
    assert drawer[1]["tracking"]["joint_error_mean_mm"] < 15


def test_nothing_drives_the_part(drawer):
    model = mujoco.MjModel.from_xml_path(str(drawer[0] / "scene.xml"))
    part, on_joints = model.joint("part"), model.actuator_trntype == mujoco.mjtTrn.mjTRN_JOINT
    assert part.id not in model.actuator_trnid[on_joints, 0]
    assert {model.site(site).name for site in model.actuator_trnid[~on_joints, 0]} == {"pelvis"}
    assert (model.neq, model.ntendon, part.stiffness[0], model.body_gravcomp.max()) == (0, 0, 0, 0)


def test_the_folder_replays_with_mujoco_alone(drawer):
    alone = "import runpy, sys; sys.modules.update(coda=None, scipy=None)\n"
    alone += "runpy.run_path(sys.argv[1], {}, '__main__')"
    done = subprocess.run(
        [sys.executable, "-c", alone, drawer[0] / "replay.py"], capture_output=True, text=True
    )
    name, value = done.stdout.split()
    assert (name, float(value)) == (
        "part",
        pytest.approx(np.load(drawer[0] / "simulated.npz")["qpos"][-1, -1]),
    )
    assert np.load(drawer[0] / "reference.npz")["format"] == drawer[1]["format"] == 1


def test_the_hand_lifts_a_kettle_that_stands_without_it(tmp_path):
    base = report_of(generated(KETTLE, "lift", "final"), tmp_path)["base"]
    assert base["moved_pct"] > 70 and base["lift_simulated_cm"] > 0.7 * base["lift_reference_cm"] > 5
    assert base["control_holds"] and base["without_hands_cm"] < 0.2


def test_an_open_lid_does_not_fall_shut_and_a_hanging_body_is_assisted_by_its_weight(tmp_path):
    ajar = moved(CHEST.part, joint_poses(CHEST.joint, 0.6))
    chest = replace(CHEST, part=ajar, joint=replace(CHEST.joint, closed=-0.6, opened=1.0))
    report = report_of(bystander(chest, opening=np.linspace(0, -0.6, FPS), height=0.3), tmp_path)
    assert report["part"]["moved_pct"] == 0 and report["part"]["without_hands"] < 0.1
    assert report["assist"]["force_mean_pct"] == pytest.approx(100, abs=4)
    assert 55 < report["assist"]["body_mass_kg"] < 85


def test_a_prop_that_falls_by_itself_fails_the_control(tmp_path):
    lowered = compose(np.eye(3), np.linspace(0, -KETTLE.base.vertices[:, 2].min(), FPS)[:, None] * (0, 0, 1))
    report = report_of(bystander(replace(KETTLE, obstacles=None), base=lowered), tmp_path)
    assert report["base"]["moved_pct"] < 1  # though it ends about where the reference does
    assert not report["base"]["control_holds"] and NOT_BY_HAND in summary(report)


def test_the_reference_poses_mujocos_bodies_as_the_clip_does(tmp_path):
    request = Request(CHEST, (Step("carry"), Step("open")), 12, FPS)
    clip = clip_of(request, result_for(request))
    shown = played(clip, write_model(clip, tmp_path), reference_poses(clip))
    for found, wanted in zip(
        shown, (clip.bones, clip.track.base, clip.track.part, clip.opening), strict=True
    ):
        assert found == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize(
    ("reached", "handled", "share"),
    [
        ([0, 1, 2, 1, 0], [1, 1, 1, 1], 1),
        ([0, 0, 0, 0, 0], [1, 1, 1, 1], 0),  # it ends where the reference does
        ([0, 1, 2, 2, 2], [1, 1, 1, 1], 0.5),
        ([0, 1, 2, 1, 0], [1, 0, 0, 0], 0.25),  # it coasts, and falls back
        ([0, 2, 4, 4, 4], [1, 1, 1, 1], 0.5),
    ],
)
def test_only_travel_under_the_hand_counts(reached, handled, share):
    assert share_of_way(np.array([0.0, 1, 2, 1, 0]), np.array(reached), np.array(handled, bool)) == share


def test_the_gap_behind_a_handle_is_kept_at_any_angle():
    handle = tube([(0, 0, 0.2), (0, -0.04, 0.2), (0, -0.04, 0.35), (0, 0, 0.35)], 0.006)
    pose = compose(turn_about(np.array([0.6, 0, 0.8]), 0.7), np.ones(3))
    door = moved(merge([box((-0.4, 0.05), (0, 0.02), (0, 0.6)), handle]), pose)
    gap = transform(pose, np.linspace((0, -0.003, 0.27), (0, -0.031, 0.27), 8))
    pieces = convex_pieces(door, gap)
    assert len(pieces) < 30 and not any(inside(pieces, point) for point in gap)
    assert all(
        inside(pieces, point) for point in transform(pose, np.array([[0, -0.04, 0.27], [0, 0.01, 0.3]]))
    )


def test_a_room_is_hollow_and_a_sheet_has_thickness():
    room, walk = box((-2, 2), (-2, 2), (0, 2.5)), np.linspace((-1.9, 0, 1), (1, 1, 1), 20)
    pieces = convex_pieces(room, walk)
    assert not any(inside(pieces, point) for point in walk)
    assert max(piece[:, 0].max() for piece in pieces) == pytest.approx(2, abs=0.002)
    sheet = Mesh(np.array([[0.0, 0, 1], [1, 0, 1], [0, 1, 1]]), np.array([[0, 1, 2]]))
    assert inside(convex_pieces(sheet, walk), (0.2, 0.2, 1))


def test_what_cannot_be_simulated_is_refused():
    clip = bystander(CHEST, opening=np.linspace(0, 1, FPS))
    lifted_off = compose(np.eye(3), np.linspace(0, 0.2, FPS)[:, None] * (1, 0, 0)) @ clip.track.part
    crowded = Mesh(CHEST.base.vertices, np.zeros((1_000_000, 3), int))
    for bad, words in (
        (bystander(CHEST), "does not move"),
        (replace(clip, track=Track(clip.track.base, lifted_off)), "strays 20 cm from its hinge"),
        (replace(clip, pelvis=clip.pelvis * np.nan), "not numbers"),
        (replace(clip, prop=replace(CHEST, obstacles=crowded)), "1,000,000 triangles"),
    ):
        with pytest.raises(CodaError, match=words):
            bad.validate()
