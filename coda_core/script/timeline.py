"""Lay a prompt's steps out over the clip's frames. NumPy only, so that refusals come before the run."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..body.skeleton import SIDES
from ..contract import MODEL_FPS, Joint, Mesh, Prop, Step
from ..errors import CodaError
from ..geometry.rigid import joint_poses, lever_arms, transform, turn_about
from .paces import SETTING_OFF, WALK_SPEED, stroke_seconds
from .weight import extra_height, lifting_pace, prop_kilograms, walking_pace

REACH_SECONDS, SETTLE_SECONDS, PAUSE_SECONDS = 1.1, 0.7, 0.35
IDLE_SECONDS = 0.35  # before the first move
GRIP_SECONDS = 0.3  # that a held thing adds to a stroke
PASS_SECONDS = 2.3  # to pass a lifted prop to one hand, so that the other can work its part
LID_REACH = 0.38  # unless told otherwise, a lid's edge goes no further than this from the person
MOST_HURRY, MOST_LEISURE = 0.68, 1.0  # spare time is spent idle, never in slow motion
BACKWARD, TURNING = 0.65, 0.3  # the pace of walking backward, and the seconds that a quarter turn adds
LIFT_HEIGHT, HELD_TOP = 0.14, 1.1  # the least rise, and how high the top of a prop is brought from lower down
HIGH_UP = 1.3


@dataclass(frozen=True)
class Segment:
    step: Step
    target: str  # "base" or "part"
    goal: float  # the joint's value, or the base's rise
    first: int = 0  # frames at MODEL_FPS; the motion runs from `first` to `last`
    last: int = 0
    keys: tuple[tuple[int, np.ndarray], ...] = ()  # scene frames, and the states of `target` to pass through
    drop: float = 0.0  # by which a prop that is taken from high up is then brought down


def model_frames(frames: int, fps: float) -> int:
    """How many frames at MODEL_FPS cover a clip."""
    return math.ceil((frames - 1) * MODEL_FPS / fps - 1e-6) + 1


def _easy_opening(joint: Joint, part: Mesh) -> float:
    """A deep lid is opened only as far as an arm can follow it."""
    swing = np.cross(joint.axis, part.vertices.mean(0) - joint.pivot)
    upward = (turn_about(joint.axis, joint.closed) @ swing)[2]
    if joint.kind != "hinge" or upward <= 0.6 * np.linalg.norm(swing):
        return joint.opened
    angle = np.arccos(max(-1.0, 1 - LID_REACH / lever_arms(joint, part.vertices).max()))
    easy = joint.closed + max(float(angle), math.radians(65))
    return min(joint.opened, easy) if easy > 0.2 else joint.opened


def joint_goal(step: Step, joint: Joint, part: Mesh, value: float) -> float:
    end = joint.closed if step.action == "close" else joint.opened
    if step.amount is None:
        return end if step.action == "close" else max(value, _easy_opening(joint, part))
    if step.unit == "share":
        start = value if step.action == "close" else joint.closed
        goal = start + step.amount * (end - start)
        return goal if (goal - value) * (end - value) > 0 else value + step.amount * (end - value)
    if (step.unit == "radians") != (joint.kind == "hinge"):
        unit = "degrees" if joint.kind == "hinge" else "centimetres"
        raise CodaError(f"This part is on a {joint.kind}, so give the amount in {unit} or as a share.")
    goal = value + step.amount * (-1 if step.action == "close" else 1)
    # The range's end is only where a person would stop, so a stated amount may go somewhat past it.
    if goal > joint.closed + 1.5 * (joint.opened - joint.closed):
        raise CodaError("The part does not open that far; ask for less, or widen the joint's range.")
    return max(goal, joint.closed)


def _rise(step: Step, prop: Prop) -> float:
    if step.action == "lift" and step.amount is not None and step.unit == "metres":
        return step.amount
    top = prop.base.vertices[:, 2].max()
    if prop.part and prop.joint:  # an open lid would keep its box too low to work on
        top = max(top, transform(joint_poses(prop.joint, prop.joint.closed), prop.part.vertices)[:, 2].max())
    rise = max(LIFT_HEIGHT, HELD_TOP + extra_height(prop_kilograms(prop, (step,))) - top)
    if step.action == "lift" and step.amount and step.unit == "share":
        rise *= step.amount
    return float(rise)


def _unfold(steps: tuple[Step, ...], prop: Prop) -> list[Segment]:
    """The steps with their goals, and with the lifting or opening that they take for granted."""
    segments: list[Segment] = []
    value = rise = 0.0
    joint = prop.joint if prop.part is not None else None
    for step in steps:
        on_part = step.action in ("open", "close") or (step.action == "use" and joint is not None)
        if not rise and (step.action in ("carry", "put_down") or (step.walk and step.action != "lift")):
            rise = _rise(step, prop)
            segments.append(
                Segment(Step("lift", "auto" if on_part else step.hand, pace=step.pace), "base", rise)
            )
        if not on_part:
            goal = 0.0 if step.action == "put_down" else rise
            if step.action in ("lift", "use"):
                goal += _rise(step, prop)
            standing = replace(step, walk=None) if step.action == "lift" else step
            segments.append(Segment(standing, "base", goal))
            if step.action == "lift" and step.walk:
                segments.append(Segment(replace(step, action="carry", amount=None), "base", goal))
            rise = rise if step.action == "use" else goal
            continue
        if joint is None or prop.part is None:
            raise CodaError(
                f"This prop has no moving part to {step.action}; "
                'choose its part, make one from faces, or try "lift it".'
            )
        slack = 0.03 * (joint.opened - joint.closed)
        if step.action == "close" and value <= joint.closed + slack:
            value = _easy_opening(joint, prop.part)
            segments.append(Segment(Step("open", step.hand, pace=step.pace), "part", value))
        goal = joint_goal(step, joint, prop.part, value)
        if abs(goal - value) <= slack / 3:
            if step.action != "use":
                raise CodaError(
                    'The part is already that far open; try "close it", or widen the joint\'s range.'
                )
            goal = joint.closed
        segments.append(Segment(step, "part", goal))
        value = value if step.action == "use" else goal
    return _taken_down(segments, prop)


def _taken_down(segments: list[Segment], prop: Prop) -> list[Segment]:
    """Nobody goes on holding a thing above the chest, unless told how high, or about to put it back."""
    lifts = [segment for segment in segments if segment.target == "base" and segment.step.action != "carry"]
    bottom = float(prop.base.vertices[:, 2].min())
    if len(lifts) != 1 or lifts[0].step.action != "lift" or lifts[0].step.amount or bottom < HIGH_UP:
        return segments
    return [replace(s, drop=bottom + s.goal - HELD_TOP) if s is lifts[0] else s for s in segments]


def _natural_seconds(segment: Segment, before: float, prop: Prop, kilograms: float) -> float:
    step, travel = segment.step, abs(segment.goal - before)
    if segment.target == "part" and prop.joint and prop.part:
        travel *= lever_arms(prop.joint, prop.part.vertices).max()
        seconds = 0.9 + 1.15 * travel  # the feet may have to keep up
    else:
        seconds = GRIP_SECONDS + stroke_seconds(travel) + bool(segment.drop) * stroke_seconds(segment.drop)
        seconds /= lifting_pace(kilograms)
    seconds *= 2.6 if step.action == "use" else 1
    if step.walk:
        speed = WALK_SPEED * walking_pace(kilograms) * (BACKWARD if step.walk == "backward" else 1)
        seconds = max(seconds, SETTING_OFF + TURNING * (step.walk in SIDES) + walk_length(step) / speed)
    return float(seconds / step.pace)


def _wait(before: Segment, segment: Segment, aloft: bool) -> float:
    """The seconds between two segments: for a hand to stay, to reach, or to pass a lifted prop."""
    if before.target != segment.target:
        return PASS_SECONDS if aloft else 1.3 * REACH_SECONDS
    if segment.step.hand not in ("auto", before.step.hand):
        return REACH_SECONDS
    return 0.0 if segment.step.walk else PAUSE_SECONDS  # a walk sets off as the lift ends


def walk_length(step: Step) -> float:
    if step.action == "carry" and step.amount is not None and step.unit == "metres":
        return step.amount
    return 1.45 if step.walk == "backward" else 1.8


def _durations(
    steps: tuple[Step, ...], prop: Prop, walk_up: float, walk_off: float | None
) -> tuple[list[Segment], list[float], list[float]]:
    """The segments, the seconds of each, and the seconds before each and after the last."""
    segments, kilograms = _unfold(steps, prop), prop_kilograms(prop, steps)
    state, moves, waits = {"base": 0.0, "part": 0.0}, [], []
    for i, segment in enumerate(segments):
        moves.append(_natural_seconds(segment, state[segment.target], prop, kilograms))
        waits.append(_wait(segments[i - 1], segment, state["base"] > 0) if i else REACH_SECONDS)
        if segment.step.action != "use":
            state[segment.target] = segment.goal
    waits[0] = IDLE_SECONDS + max(waits[0], SETTING_OFF + walk_up / WALK_SPEED)  # the reach overlaps the walk
    holds_on = state["base"] > 0 and segments[-1].target == "base"
    waits.append(SETTLE_SECONDS if holds_on else REACH_SECONDS)
    if walk_off is not None:
        waits[-1] += SETTING_OFF + walk_off / WALK_SPEED + IDLE_SECONDS
    return segments, moves, waits


def needed_seconds(
    steps: tuple[Step, ...], prop: Prop, walk_up: float = 0.0, walk_off: float | None = None
) -> float:
    _, moves, waits = _durations(steps, prop, walk_up, walk_off)
    return sum(moves) + sum(waits)


def lay_out(
    steps: tuple[Step, ...], prop: Prop, frames: int, walk_up: float = 0.0, walk_off: float | None = None
) -> list[Segment]:
    """Segments within `frames`, leaving time to walk `walk_up` metres, reach, change grip and let go.

    walk_off: the metres to an end pose, if there is one.
    """
    segments, moves, waits = _durations(steps, prop, walk_up, walk_off)
    needed, seconds = sum(moves) + sum(waits), (frames - 1) / MODEL_FPS
    if seconds < MOST_HURRY * needed:
        least = math.ceil(MOST_HURRY * needed * 2 + 0.1) / 2
        raise CodaError(f"These steps need at least {least:g} seconds; raise the duration or ask for less.")
    stretch = min(seconds / needed, MOST_LEISURE)
    spare = seconds - stretch * needed
    clock, laid = min(0.6 * spare, 2.5) * MODEL_FPS, []
    for segment, wait, move in zip(segments, waits, moves, strict=False):
        first = clock + wait * stretch * MODEL_FPS
        clock = first + move * stretch * MODEL_FPS
        laid.append(replace(segment, first=round(first), last=round(clock)))
    return laid
