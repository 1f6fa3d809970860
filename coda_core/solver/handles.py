"""The handles of a solved take, and what dragging each one does to its plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d

from ..body.rotations import tensor
from ..contract import MODEL_FPS, Handle
from ..geometry.rigid import transform
from ..geometry.scenery import Tracks, frames_of
from ..grip.grip import Grip, held_hand
from ..grip.search import find_grips
from ..grip.task import Contact, GripTask
from ..numerics.curves import ease, interpolate, runs
from ..planning.holds import Hold
from ..planning.posture import POSTURES
from ..planning.route import Route
from ..planning.stance import moments_of
from ..planning.stance_cost import StanceCost, Work
from ..stages.grip_choice import task_options
from .body_solve import BodySolve
from .mending import FULL
from .staging import Staging

ONE_STANCE = 0.45  # metres within which the route belongs to one place to stand
SETTING_OFF = 40  # frames from a fixed end of the clip in which the body may get to another place
UNBENDING = 36  # frames in which a changed posture fades
ANOTHER_GRIP = 0.5  # how much dearer than the best a rolled grip may be


def _stance_span(route: Route, frame: int) -> tuple[int, int]:
    near = np.linalg.norm(route.spots[:, :2] - route.spots[frame, :2], axis=1) < ONE_STANCE
    return next((first, last) for first, last in runs(near) if first <= frame <= last)


def _stance_frames(staging: Staging, route: Route, holds: Sequence[Hold]) -> list[int]:
    """One for each place at which she has put the person, a hand takes hold or lets go, or a step ends."""
    found = [mark.frame for mark in staging.marks if mark.kind == "stand"]
    wanted = [
        *(hold.first for hold in holds),
        *(hold.last for hold in holds),
        *(s.last for s in staging.steps),
    ]
    for frame in (min(int(frame), len(route.spots) - 1) for frame in wanted):
        first, last = _stance_span(route, frame)
        found += [frame] * (not any(first <= other <= last for other in found))
    return sorted(found)


def handles_of(
    staging: Staging, route: Route, holds: Sequence[Hold], tracks: Tracks, gaze: np.ndarray
) -> list[Handle]:
    """At MODEL_FPS. gaze: (T, 3) what the person looks at."""
    frames, stands = len(route.spots), route.stands
    handles = [
        Handle("stand", f, stands[f, :3, 3], route.spots[f, 2]) for f in _stance_frames(staging, route, holds)
    ]
    hers = {staging.step_at(mark.frame, frames).start: mark for mark in staging.marks if mark.kind == "look"}
    for number, step in enumerate(staging.steps):
        middle = min((step.first + 2 * step.last) // 3, frames - 1)
        handles.append(
            hers.get(staging.frames_of(number, frames).start, Handle("look", middle, gaze[middle]))
        )
    for hold in holds:
        for grip in hold.grips:
            point = transform(tracks[hold.target][hold.first], grip.centre.numpy()[None])[0]
            handles.append(Handle("grip", int(hold.first), point, side=grip.side))
    return handles


def looked_at(staging: Staging, points: np.ndarray) -> np.ndarray:
    """`points` (T, 3), with hers in each step that has one."""
    points = points.copy()
    for mark in (mark for mark in staging.marks if mark.kind == "look"):
        points[staging.step_at(mark.frame, len(points))] = mark.point
    return points


def stood_at(solve: BodySolve, route: Route, holds: Sequence[Hold], tracks: Tracks) -> Route:
    """The route, moved to her places. A move is made up for in the walks before and after it."""
    marks, end = {m.frame: m for m in solve.staging.marks if m.kind == "stand"}, len(route.spots) - 1
    if not marks:
        return route
    asked, places = solve.request, _stance_frames(solve.staging, route, holds)
    fixed = [asked.start is not None or asked.directions.loops, bool(asked.directions.ends_posed)]
    keys = {frame: np.zeros(3) for frame, is_fixed in zip((0, end), fixed, strict=True) if is_fixed}
    for frame in places:
        shift = np.zeros(3)
        if mark := marks.get(frame):
            shift = np.r_[mark.point[:2], mark.heading] - route.spots[frame]
            shift[2] = np.angle(np.exp(1j * shift[2]))
        first, last = _stance_span(route, frame)
        first = max(first, SETTING_OFF * fixed[0], *((f + 2 * frame) // 3 for f in places if f < frame))
        last = min(last, end - SETTING_OFF * fixed[1], *((f + 2 * frame) // 3 for f in places if f > frame))
        keys = dict.fromkeys((min(first, frame), max(last, frame)), shift) | keys
    times, clock = np.array(sorted(keys)), np.arange(end + 1)
    number = np.interp(clock, times, np.arange(len(times)))
    shifts = interpolate(
        number // 1 + ease(number % 1), np.arange(len(times)), np.array([keys[t] for t in times])
    )
    moved = replace(route, spots=route.spots + shifts)
    return _bent_to_reach(solve, moved, holds, tracks, np.abs(shifts).max(1) > 0.01)


def _bent_to_reach(
    solve: BodySolve, route: Route, holds: Sequence[Hold], tracks: Tracks, moved: np.ndarray
) -> Route:
    """With the posture that the work needs from the spots that have `moved` (T,)."""
    works = [
        Work(grip.side, hold.first, hold.last, *held_hand(solve.scenery, grip, tracks)[:2])
        for hold in holds
        for grip in hold.grips
    ]
    if not works:
        return route
    moments, still = moments_of(works), np.tile(np.eye(4), (len(moved), 1, 1))
    bends = np.zeros((len(moments), 2))
    for number, frame in enumerate(moments.tolist()):
        if moved[frame]:
            pricing = StanceCost(solve.scenery, solve.figure, tracks, still, route.spots[frame, 2])
            own = [work for work in works if work.first <= frame <= work.last]
            best = pricing.price(tensor(route.spots[[frame]]), torch.zeros(1), frame, own, len(POSTURES))[1]
            bends[number] = POSTURES[int(best)] - route.postures[frame]
    working = [
        ease(1 + np.minimum(np.arange(len(moved)) - w.first, w.last - np.arange(len(moved))) / UNBENDING)
        for w in works
    ]
    bends = interpolate(np.arange(len(moved)), moments, bends) * np.max(working, 0)[:, None]
    return replace(
        route, postures=np.maximum(route.postures + gaussian_filter1d(bends, 6, axis=0, mode="nearest"), 0)
    )


def task_on(solve: BodySolve, hold: Hold, contact: Contact, tracks: Tracks, route: Route) -> GripTask:
    """The hold, for a person who goes along `route`."""
    headings = route.spots[hold.frames, 2]
    return GripTask(
        solve.scenery,
        hold.target,
        frames_of(tracks, hold.frames),
        headings[0],
        solve.figure,
        hold.hand == "both" or len(hold.grips) > 1,
        contact=contact,
        turning=headings,
        kilograms=hold.kilograms,
    )


def regripped(
    solve: BodySolve,
    holds: list[Hold],
    contacts: Sequence[Contact],
    tracks: Tracks,
    route: Route,
    changed: np.ndarray,
) -> list[Hold]:
    """With the grips that she has dragged or rolled. The frames of a dragged one are set in `changed`."""
    found = []
    for hold, contact in zip(holds, contacts, strict=True):
        dragged = _dragged_grips(solve.staging, hold, holds)
        for handle in dragged:
            hold = _gripped_at(solve, hold, handle, task_on(solve, hold, contact, tracks, route))
            changed[max(0, hold.first - FULL) : hold.last + FULL] = True
        if not dragged and solve.staging.rolls_grip(hold, solve.frames):
            hold = _rolled_grip(solve, hold, task_on(solve, hold, contact, tracks, route))
        found.append(hold)
    return found


def redirected(solve: BodySolve, before: Route, after: Route) -> np.ndarray:
    """(T,) the frames that a dragged look changes, or a dragged stance by making `after` of `before`."""
    changed = np.zeros(solve.frames, bool)
    for handle in solve.staging.dragged:
        if handle.kind == "look":
            changed[solve.staging.step_at(handle.frame, solve.frames)] = True
        elif handle.kind == "stand":
            changed |= np.abs(after.spots - before.spots).max(1) > 0.005
    return changed


def _dragged_grips(staging: Staging, hold: Hold, holds: Sequence[Hold]) -> list[Handle]:
    """The grip handles that belong to this one of `holds`: it is their hand's nearest."""

    def owner(handle: Handle) -> Hold | None:
        own = [each for each in holds if any(grip.side == handle.side for grip in each.grips)]
        return min(own, key=lambda each: abs(each.first - handle.frame), default=None)

    return [handle for handle in staging.dragged if handle.kind == "grip" and owner(handle) is hold]


def _gripped_at(solve: BodySolve, hold: Hold, handle: Handle, task: GripTask) -> Hold:
    """With that hand's grip searched for again round the handle."""
    hint = transform(np.linalg.inv(task.track[hold.target][0]), handle.point[None])[0]
    grip = _options(solve, replace(task, hint=hint), handle.side, solve.rng)[0]
    return replace(hold, grips=tuple(grip if old.side == handle.side else old for old in hold.grips))


def _rolled_grip(solve: BodySolve, hold: Hold, task: GripTask) -> Hold:
    """With any good grip but the one that it has. Two hands keep theirs, which were chosen as a pair."""
    if len(hold.grips) != 1:
        return hold
    (old,), rng = (
        hold.grips,
        np.random.default_rng([solve.request.seed % 2**32, solve.staging.rolls[hold.first]]),
    )
    found = _options(solve, task, old.side, rng)
    good = [grip for grip in found if grip.cost < min(found[0].cost, old.cost) + ANOTHER_GRIP]
    return replace(hold, grips=(good[rng.integers(len(good))],)) if good else hold


def _options(solve: BodySolve, task: GripTask, side: str, rng: np.random.Generator) -> list[Grip]:
    if task.paired:
        found = find_grips(replace(task, device=solve.settings.device), (side,), solve.settings.grips, rng)
        return [grip for grip in found if grip.side == side]
    return [grip for (grip,) in task_options(task, (side,), False, False, solve.settings, rng)]


def marked(
    solve: BodySolve, route: Route, holds: Sequence[Hold], tracks: Tracks, gaze: np.ndarray
) -> dict[str, Any]:
    """A result's steps and handles, at the scene's rate."""
    staging, rate, end = solve.staging, solve.request.fps / MODEL_FPS, len(solve.scene_clock) - 1

    def shown(frame: int) -> int:
        return min(round(frame * rate), end)

    handles = handles_of(staging, route, holds, tracks, gaze)
    return {
        "steps": tuple(
            replace(step, first=shown(step.first), last=shown(step.last)) for step in staging.steps
        ),
        "handles": tuple(replace(h, frame=shown(h.frame), point=h.point.astype(float)) for h in handles),
    }
