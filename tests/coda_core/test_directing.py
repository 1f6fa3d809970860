"""Pins, handles, steps and end poses, in the solver, for one prop and for a shot."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from coda.coda_core.body.posing import joint_motions, spot_of
from coda.coda_core.body.skeleton import ARM, INDEX, JOINTS, LEG, other_side
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Directions, Pin, Pose, Prop, Request, Step, StepSpan
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import X, Y, Z, rotation_vectors, swing, transform, turn_about, yaw
from coda.coda_core.numerics.curves import resample_poses, resample_track
from coda.coda_core.pack import load_pack
from coda.coda_core.pipeline import generate
from coda.coda_core.props import example_prop
from coda.coda_core.props.shapes import box
from coda.coda_core.script.retiming import bounds_of, new_frames, retimed_clock
from coda.coda_core.shot import Act, ShotRequest, Thing
from coda.coda_core.solver.solve import Solve
from coda.coda_core.worker.codec import decode, encode

SKIN, DRAWER = free_skin(), example_prop("drawer").prop
THINGS = Thing("chest", DRAWER.base), Thing("drawer", DRAWER.part, DRAWER.joint, "chest")
ACTS = Act("open", ("drawer",)), Act("wait", seconds=1.5), Act("close", ("drawer",))
REQUESTS = {
    "prop": Request(DRAWER, (Step("open", "right"), Step("close", "left")), 168, 24, quality="draft"),
    "shot": ShotRequest(THINGS, {}, ACTS, None, 24, quality="draft"),
}
pack = cache(load_pack)


def run(request):
    return decode(encode(generate(decode(encode(request)), pack(), lambda *_: None)))


class Take:
    def __init__(self, request):
        self.request, self.result = request, run(request)
        self.frames = len(self.result.pelvis)
        self.grip = self.handle("grip")
        self.held = self.grip.frame + 12

    def handle(self, kind):
        return next(handle for handle in self.result.handles if handle.kind == kind)

    def again(self, after=None, **asked):
        old, directions = after or self.result, Directions(**asked)
        clock = np.arange(len(old.pelvis)) if directions.clock is None else directions.clock
        if isinstance(self.request, Request):
            tracks = {"track": resample_track(old.track, clock)}
        else:
            tracks = {"tracks": {name: resample_poses(poses, clock) for name, poses in old.tracks.items()}}
        return run(
            replace(self.request, frames=len(clock), memory=old.memory, directions=directions, **tracks)
        )

    def pose(self, frame, **turns):
        """With those joints turned further, in the world."""
        rotations = self.result.rotations[frame].copy()
        for name, turn in turns.items():
            own = motions(Pose(self.result.pelvis[frame], rotations))[0, INDEX[name], :3, :3]
            rotations[INDEX[name]] = rotations[INDEX[name]] @ own.T @ turn @ own
        return Pose(self.result.pelvis[frame], rotations)


@cache
def take_of(kind):
    return Take(REQUESTS[kind])


@pytest.fixture(params=REQUESTS)
def take(request):
    return take_of(request.param)


def motions(posed):
    return joint_motions(SKIN.joints, posed.pelvis.reshape(-1, 3), posed.rotations.reshape(-1, 52, 3, 3))


def places(posed):
    return transform(motions(posed), SKIN.joints[:, None])[:, :, 0]


def joints_of(side, names):
    return tuple(INDEX[f"{side}_{name}"] for name in names)


def miss(result, pin):
    """In centimetres and degrees."""
    turns = (
        motions(result)[pin.frame, pin.joints, :3, :3].swapaxes(1, 2)
        @ motions(pin.pose)[0, pin.joints, :3, :3]
    )
    apart = np.linalg.norm(places(result)[pin.frame] - places(pin.pose)[0], axis=1)[list(pin.joints)]
    return 100 * apart.max(), np.degrees(np.linalg.norm(rotation_vectors(turns), axis=1).max())


def is_met(result, pin):
    centimetres, degrees = miss(result, pin)
    return centimetres < 2 and degrees < 5


def moved(result, other):
    """(T, 52) metres."""
    return np.linalg.norm(places(result) - places(other), axis=-1)


def raised_arm(take, frame):
    free = other_side(take.grip.side)
    stand = yaw(take.handle("stand").heading)
    turns = {
        f"{free}_shoulder": turn_about(stand @ Y, -1.0 if free == "left" else 1.0),
        f"{free}_elbow": turn_about(stand @ X, -0.9),
    }
    return Pin(frame, take.pose(frame, **turns), joints_of(free, ARM))


def test_a_free_arm_passes_through_its_pin_smoothly_and_leaves_no_trace_once_it_is_deleted(take):
    pin = raised_arm(take, take.held - 5)
    pinned = take.again(pins=(pin,))
    assert not is_met(take.result, pin) and is_met(pinned, pin) and pinned.check.problems == ()
    change = moved(pinned, take.result)
    kept = [*joints_of("left", LEG[2:]), *joints_of("right", LEG[2:])]
    assert change[:, kept].max() < 0.002 and change[pin.frame, INDEX[f"{take.grip.side}_wrist"]] < 0.002
    wrist = change[:, pin.joints[-1]]
    assert wrist.max() > 0.3 and np.abs(np.diff(wrist)).max() * 24 < 1.8 and wrist[-20:].max() < 0.002
    assert moved(take.again(pinned), take.result).max() < 0.002


def test_other_weights_do_not_change_a_pinned_take_that_is_unedited(take, monkeypatch):
    pins = (raised_arm(take, take.held),)
    pinned, other = take.again(pins=pins), load_pack()
    other.body.denoiser.write.weight.mul_(2)
    monkeypatch.setitem(globals(), "pack", lambda: other)
    assert (
        moved(take.again(pinned, pins=pins), pinned).max() < 1e-5 < moved(take.again(pins=pins), pinned).max()
    )


def test_a_working_elbow_swivels_to_its_pin_with_the_hand_on_the_prop():
    take = take_of("prop")
    side = take.grip.side
    shoulder, _, wrist = places(take.result)[take.held, list(joints_of(side, ARM))]
    turn = turn_about(
        (wrist - shoulder) / np.linalg.norm(wrist - shoulder), 0.7 * (1 if side == "right" else -1)
    )
    pin = Pin(take.held, take.pose(take.held, **{f"{side}_shoulder": turn}), joints_of(side, ARM[:2]))
    pinned = take.again(pins=(pin,))
    assert not is_met(take.result, pin) and is_met(pinned, pin) and pinned.check.figures["held_pct"] == 100


def test_a_crouch_and_a_lifted_foot_are_met_with_the_other_foot_planted():
    take = take_of("prop")
    crouch = take.pose(take.held)
    crouch = Pin(take.held, replace(crouch, pelvis=crouch.pelvis - 0.1 * Z), (0,))
    late = take.frames - 25
    kick = Pin(late, take.pose(late, left_knee=turn_about(X, 1.0)), joints_of("left", LEG))
    pinned = take.again(pins=(crouch, kick))
    assert is_met(pinned, crouch) and is_met(pinned, kick)
    assert moved(pinned, take.result)[:, INDEX["right_ankle"]].max() < 0.003
    assert pinned.check.figures["held_pct"] == 100 and pinned.check.figures["foot_slide_cm_s"] < 2


def test_a_pin_against_the_grip_is_reported_with_its_frame_and_the_grip_wins(take):
    side = take.grip.side
    pin = Pin(take.held, take.pose(take.held, **{f"{side}_shoulder": yaw(1.2)}), joints_of(side, ARM))
    pinned = take.again(pins=(pin,))
    (problem,) = [problem for problem in pinned.check.problems if "pin cannot be met" in problem.message]
    assert problem.first == problem.last == take.held and side in problem.message
    assert pinned.check.figures["held_pct"] == 100


def test_a_dragged_stance_is_stood_on_and_kept(take):
    stand = take.handle("stand")
    wanted = replace(stand, point=stand.point + 0.2 * yaw(stand.heading)[:, 0], heading=stand.heading - 0.3)
    stood = take.again(handles=(wanted,))
    spots = [spot_of(SKIN, Pose(r.pelvis[take.held], r.rotations[take.held])) for r in (take.result, stood)]
    assert np.linalg.norm((spots[1] - spots[0] - wanted.point + stand.point)[:2]) < 0.08
    assert stood.check.problems == ()
    later = take.again(stood, handles=(take.handle("look"),))
    assert np.allclose(next(h for h in later.handles if h.kind == "stand").point, wanted.point, atol=0.02)


def test_the_head_turns_to_a_dragged_look(take):
    look = take.handle("look")
    head = places(take.result)[look.frame, INDEX["head"]]
    wanted = replace(look, point=head + 2 * yaw(take.handle("stand").heading + 0.9) @ -Y)
    looked = take.again(handles=(wanted,))
    faces = [-motions(each)[look.frame, INDEX["head"], :3, 1] for each in (take.result, looked)]
    before, after = (np.linalg.norm(rotation_vectors(swing(face, wanted.point - head))) for face in faces)
    assert after < 0.3 < 0.6 < before and looked.check.problems == ()


def test_a_hand_takes_hold_at_its_dragged_handle(take):
    wanted = replace(take.grip, point=take.grip.point + 0.07 * X * -np.sign(take.grip.point[0] + 1e-3))
    gripped = take.again(handles=(wanted,))
    now = next(handle for handle in gripped.handles if handle.kind == "grip")
    assert now.side == wanted.side and np.linalg.norm(now.point - wanted.point) < 0.04
    assert moved(gripped, take.result)[take.held, INDEX[f"{now.side}_wrist"]] > 0.02
    assert gripped.check.figures["held_pct"] > 90


def test_a_rolled_step_changes_and_the_others_do_not(take):
    steps = take.result.steps
    assert len(steps) == len(getattr(take.request, "acts", None) or take.request.steps)
    rolled = take.again(rolled=(len(steps) - 1,))
    change = moved(rolled, take.result).max(1)
    assert change[: steps[-1].first - 1].max() < 0.002 and change[steps[-1].first :].max() > 0.03
    assert rolled.check.problems == () and rolled.steps == steps
    assert moved(take.again(rolled, rolled=(len(steps) - 1,)), rolled).max() > 0.02


def test_a_step_is_retimed_with_its_hands_on_the_prop(take):
    bounds = bounds_of(take.result.steps)
    bounds[1:] += 20
    retimed = take.again(clock=retimed_clock(take.result.steps, bounds, take.frames))
    assert len(retimed.pelvis) == take.frames + 20 and retimed.check.problems == ()
    assert np.abs(bounds_of(retimed.steps) - bounds).max() <= 1
    assert np.abs(places(retimed)[-10:] - places(take.result)[-10:]).max() < 0.02


def test_a_clock_maps_bounds_to_bounds_and_refuses_a_crushed_step():
    steps = StepSpan("open", 0, 40), StepSpan("close", 40, 100)
    clock = retimed_clock(steps, [5, 60, 110], 120)
    assert len(clock) == 130 and np.allclose(clock[[0, 5, 60, 110, 129]], [0, 0, 40, 100, 119])
    assert np.allclose(new_frames(clock, np.array([40, 100, 140])), [60, 110, 150])
    with pytest.raises(CodaError, match="'close' would last 10 frames"):
        retimed_clock(steps, [0, 90, 100], 120)


def test_a_take_from_before_there_were_steps_gets_one_for_each_hold():
    take = take_of("prop")
    memory = {name: array for name, array in take.result.memory.items() if name not in ("staging", "rolls")}
    assert len(take.again(replace(take.result, memory=memory)).steps) == 2


@pytest.mark.parametrize("kind", REQUESTS)
def test_a_loop_ends_in_its_first_pose(kind):
    request = replace(REQUESTS[kind], directions=Directions(loops=True))
    result = run(replace(request, frames=request.frames and 240))
    assert np.abs(places(result)[-1] - places(result)[0]).max() < 0.002 and result.check.problems == ()


@pytest.mark.parametrize("kind", REQUESTS)
def test_a_take_walks_off_to_its_end_pose(kind):
    take = take_of(kind)
    pose = raised_arm(take, 0).pose
    rotations = np.concatenate([yaw(1.5) @ pose.rotations[:1], pose.rotations[1:]])
    end = Pose(pose.pelvis + 1.2 * yaw(take.handle("stand").heading)[:, 1], rotations)
    request = replace(take.request, directions=Directions(end_pose=end), quality="final")
    result = run(replace(request, frames=request.frames and 290))
    assert max(miss(result, Pin(len(result.pelvis) - 1, end, tuple(range(len(JOINTS)))))) < 0.3
    assert result.check.problems == ()


def test_the_way_out_of_a_start_pose_is_solved_against_the_scenery():
    """An arm that is held out over a post would come down through it."""
    take = take_of("prop")
    pose = take.pose(0, left_shoulder=turn_about(yaw(spot_of(SKIN, take.pose(0))[2]) @ Y, -1.35))
    x, y, z = places(pose)[0, INDEX["left_wrist"]]
    post = box((x - 0.04, x + 0.04), (y - 0.04, y + 0.04), (0, z - 0.2))
    prop = Prop(DRAWER.base, DRAWER.part, DRAWER.joint, post)
    result = run(
        replace(take.request, prop=prop, start=spot_of(SKIN, pose), start_pose=pose, quality="final")
    )
    assert max(miss(result, Pin(0, pose, tuple(range(len(JOINTS)))))) < 0.1
    assert result.check.problems == ()


def test_a_take_is_entered_at_the_speed_that_the_body_had():
    take = take_of("prop")
    pose, before = take.pose(0), take.pose(0, left_elbow=turn_about(X, 0.12))
    request = replace(take.request, start=spot_of(SKIN, pose), start_pose=pose)
    result = run(replace(request, directions=Directions(lead_in=before)))
    wrist = places(result)[:2, INDEX["left_wrist"]]
    coming = wrist[0] - places(before)[0, INDEX["left_wrist"]]
    assert (wrist[1] - wrist[0]) @ coming > 0.5 * coming @ coming


@pytest.mark.parametrize("kind", REQUESTS)
def test_a_take_that_begins_in_mid_stride_walks_on(kind):
    far = replace(REQUESTS[kind], start=np.array([0.3, -4.0, np.pi]), frames=REQUESTS[kind].frames and 264)
    walk = run(far)
    frame = int(np.argmax(walk.pelvis[:, 1] > -3.0))
    before, pose = (Pose(walk.pelvis[at], walk.rotations[at]) for at in (frame - 1, frame))
    asked = {"start": spot_of(SKIN, pose), "start_pose": pose, "directions": Directions(lead_in=before)}
    result = run(replace(far, frames=far.frames and 216, quality="final", **asked))
    speeds = np.diff(result.pelvis[:25, 1]) * 24
    assert speeds[:5].min() > 0.6 and speeds.min() > 0.25 and result.check.problems == ()
    assert np.abs(places(result)[0] - places(pose)[0]).max() < 0.001


@pytest.mark.parametrize(
    ("asked", "words"),
    [({"rolled": (9,)}, "no step 10"), ({"pins": (Pin(999, None, (0,)),)}, "outside the take")],
)
def test_a_bad_direction_is_refused(asked, words):
    with pytest.raises(CodaError, match=words):
        take_of("prop").again(**asked)


@pytest.mark.parametrize(("quality", "tries"), [("draft", 1), ("final", 2)])
def test_at_final_quality_a_mend_that_fails_its_check_is_tried_once_more(monkeypatch, quality, tries):
    take, attempts, real = take_of("prop"), [], Solve.finish
    monkeypatch.setattr(
        Solve, "finish", lambda solve, *rest: attempts.append(solve.attempt) or real(solve, *rest)
    )
    monkeypatch.setattr(take, "request", replace(take.request, quality=quality))
    stand = take.handle("stand")
    far = take.again(handles=(replace(stand, point=stand.point + 1.2 * yaw(stand.heading)[:, 1]),))
    assert any("out of reach" in problem.message for problem in far.check.problems)
    assert attempts == list(range(tries))
