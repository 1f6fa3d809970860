"""Takes a solved body through her pins and its two end poses.

The memory keeps the body without them, so a pin that is moved or deleted leaves no trace.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import roma
import torch

from ..body.figure import Motion, both, figure_of
from ..body.kinematics import forward_kinematics
from ..body.posing import joint_motions
from ..body.rotations import tensor
from ..body.skeleton import BODY_JOINTS, JOINTS
from ..body.skin import free_skin
from ..contract import MODEL_FPS, Pin, Pose, Problem, Request, Result
from ..geometry.rigid import inverse, rotation_vectors, transform
from ..geometry.scenery import Tracks, frames_of
from ..numerics.curves import ease, runs
from ..pack import guided_prior
from ..planning.goals import Goals, performance_of
from ..shot import ShotRequest, ShotResult
from ..stages.easing import (
    BODY,
    Anchors,
    Key,
    all_rotations,
    anchored,
    anchors_of,
    eased,
    joint_shares,
    pose_at,
)
from ..stages.pins import PinnedLosses, is_met, key_of, reconciled
from ..stages.polish import nudge
from ..stages.start_pose import from_pose
from ..stages.whole_body import WholeBody, fresh_latent
from .body_solve import BodySolve
from .memory import flattened, rebuilt
from .mending import mixed

WHOLE = tuple(range(len(JOINTS)))
NEAR, TURNED = 0.02, np.radians(5)  # within which a pin is met
MARGIN = 8  # more frames that the priors see
MOMENTUM = 12  # frames in which the speed that a take is entered with dies away


def pins_of(request: Request | ShotRequest, frames: int, first: Pose) -> list[tuple[Pin, bool]]:
    """In order of time, each with whether it is an end. first: the pose that the take begins in."""
    asked = request.directions
    last = first if asked.loops else asked.end_pose
    ends = {
        frame: Pin(frame, pose, WHOLE)
        for frame, pose in ((0, request.start_pose), (frames - 1, last))
        if pose
    }
    hers = [(pin, False) for pin in asked.pins if pin.frame not in ends]
    return sorted([*hers, *((pin, True) for pin in ends.values())], key=lambda each: each[0].frame)


def through_pins(
    solve: BodySolve, solved: Motion, goals: Goals, track: Tracks
) -> tuple[Motion, dict[str, np.ndarray]]:
    """Also what to remember, so that no later weights change an unedited take. `track` is at MODEL_FPS."""
    request, memory = solve.request, solve.request.memory
    first = request.start_pose or Pose(*(part.numpy() for part in pose_at(solved, 0)))
    pins = pins_of(request, len(solve.scene_clock), first)
    if not pins:
        return solved, {}
    asked = np.concatenate(
        [[len(solved.pelvis)]]
        + [np.r_[pin.frame, pin.joints, pin.pose.pelvis, pin.pose.rotations.ravel()] for pin, _ in pins]
    )
    then = memory.get("pins", np.zeros(0))
    if solve.is_unchanged and then.shape == asked.shape and np.allclose(then, asked, rtol=0, atol=1e-4):
        motion = rebuilt(memory, Motion, "pinned", tensor)
    elif solve.is_unchanged and "staging" not in memory and request.start_pose and len(pins) == 1:
        motion = from_pose(solve.figure, solved, goals, request.start_pose)
    else:
        motion = _met(solve, solved, goals, track, pins)
    return motion, {"pins": asked} | flattened("pinned", motion)


def _met(
    solve: BodySolve, solved: Motion, goals: Goals, track: Tracks, pins: list[tuple[Pin, bool]]
) -> Motion:
    request, figure, holding = solve.request, solve.figure, goals.holding
    keys = [key_of(figure, solved, pin, solve.scene_clock[pin.frame], is_end) for pin, is_end in pins]
    anchors = anchors_of(figure, solved, keys, goals.busy, holding)
    motion = eased(figure, solved, keys, anchors, holding)
    if not all(is_met(solved, key) for key in keys):
        motion = _solved_again(solve, motion, replace(goals, performance=None), track, keys, anchors)
    keys = [
        key
        if is_end and not holding[round(key.time)].any()
        else reconciled(figure, solved, motion, key, pin.joints, holding)
        for key, (pin, is_end) in zip(keys, pins, strict=True)
    ]
    motion = eased(figure, motion, keys, anchors, holding)
    if request.start_pose and (before := request.directions.lead_in):
        motion = anchored(figure, _entered(motion, before, MODEL_FPS / request.fps), anchors)
    return motion


def _solved_again(
    solve: BodySolve, motion: Motion, goals: Goals, track: Tracks, keys: list[Key], anchors: Anchors
) -> Motion:
    """Round each pin the noise is optimised once more, so that the way into it is balanced and clear."""
    figure, shares = solve.figure, joint_shares(keys, goals.holding).sum(1)[:, :BODY]
    turns, places = forward_kinematics(motion.body, motion.pelvis, figure.rest)
    goals = replace(
        goals,
        ankles=anchors.ankles,
        foot_turns=anchors.foot_turns,
        wrists=places[:, both("wrist")],
        wrist_turns=turns[:, both("wrist")],
        fingers=motion.fingers,
        busy=anchors.busy,
        performance=performance_of(figure, goals)._replace(pelvis=motion.pelvis, body=motion.body),
    )
    pinned = 4 * shares**4 / max(1, max(len(key.joints & set(range(BODY))) for key in keys))
    pack, motion = replace(solve.pack, body=guided_prior(solve.pack)), Motion._make(p.clone() for p in motion)
    device, share = pack.body.centre.device, tensor(ease(3 * shares.amax(1).numpy() ** 0.5))
    for first, last in runs(share.numpy() > 0, 2 * MARGIN):
        frames = slice(max(0, first - MARGIN), min(last + 1 + MARGIN, len(share)))
        losses = PinnedLosses(
            figure_of(solve.skin, device),
            goals.on(device, frames),
            solve.scenery,
            frames_of(track, frames),
            pinned[frames],
        )
        latent = fresh_latent(pack, len(share[frames]), torch.Generator().manual_seed(0))
        with solve.watch.stage("Meeting the pins") as report:
            found = WholeBody(pack, losses, solve.first_settings, latent).optimise(report)
            found = nudge(found, losses, solve.first_settings.polish_steps, report)
        found = Motion(found.pelvis.cpu(), found.body.cpu(), motion.fingers[frames])
        near = Anchors._make(part[frames] for part in anchors)
        found = solve.cleared(anchored(figure, found, near), goals.holding[frames], losses.track)
        for whole, part in zip(motion, found, strict=True):
            whole[frames] = mixed(whole[frames], part, share[frames].numpy())
    return motion


def _entered(motion: Motion, before: Pose, frames_ago: float) -> Motion:
    """With the speed that it comes in at from the pose `before`."""
    rotations, clock = all_rotations(motion), torch.arange(len(motion.pelvis))
    hers = roma.rotmat_to_rotvec(tensor(before.rotations).mT @ rotations[0]) / frames_ago
    spin = hers - roma.rotmat_to_rotvec(rotations[0].mT @ rotations[1])
    speed = (motion.pelvis[0] - tensor(before.pelvis)) / frames_ago - (motion.pelvis[1] - motion.pelvis[0])
    fading = (clock * (1 - clock / MOMENTUM).relu() ** 3)[:, None]
    body = motion.body @ roma.rotvec_to_rotmat(fading[..., None] * spin[:BODY])
    return Motion(motion.pelvis + fading * speed, body, motion.fingers)


def missed_pins(request: Request | ShotRequest, result: Result | ShotResult) -> list[Problem]:
    """Measured on the result, at the request's own scale."""
    joints, problems = (request.skin or free_skin()).joints, []
    for pin, is_end in pins_of(request, len(result.pelvis), Pose(result.pelvis[0], result.rotations[0])):
        pelvis = np.stack([pin.pose.pelvis, result.pelvis[pin.frame]])
        both_poses = joint_motions(
            joints, pelvis, np.stack([pin.pose.rotations, result.rotations[pin.frame]])
        )
        hers, ours = both_poses[:, pin.joints]
        apart = np.linalg.norm(transform(hers - ours, joints[pin.joints, None])[:, 0], axis=1)
        turned = np.linalg.norm(rotation_vectors(inverse(hers[:, :3, :3]) @ ours[:, :3, :3]), axis=1)
        excess = np.maximum(apart / NEAR, turned / TURNED)
        # A finger is far off whenever its hand is, and the hand is the better thing to name.
        worst = int(np.argmax(excess + 1e3 * (excess > 1) * (np.array(pin.joints) < len(BODY_JOINTS))))
        if excess[worst] > 1:
            what = "The pin" if not is_end else "The end pose" if pin.frame else "The start pose"
            remedy = (
                "let go of the prop first, or lengthen the clip" if is_end else "pose it again, or move it"
            )
            miss = f"{apart[worst] * 100:.0f} cm and {np.degrees(turned[worst]):.0f}°"
            name = JOINTS[pin.joints[worst]].replace("_", " ")
            cause = f"{what} cannot be met together with the grip and the feet"
            message = f"{cause}: the {name} is {miss} off; {remedy}."
            problems.append(Problem(message, pin.frame, pin.frame))
    return problems
