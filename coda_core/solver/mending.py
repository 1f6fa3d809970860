"""Changes an earlier solution only near an edit. A `share` (T,) says how much of each frame is new."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.figure import Motion
from ..body.rotations import blend, tensor
from ..contract import MODEL_FPS, Result
from ..geometry.scenery import Tracks, frames_of
from ..geometry.terrain import Terrain
from ..numerics.curves import ease, interpolate
from ..planning.goals import Goals
from ..planning.holds import Hold
from ..planning.planting import Feet, Kept
from ..planning.route import Route
from ..script.retiming import new_frames
from ..shot import ShotResult
from ..stages.effort import warm
from ..stages.polish import lock
from ..stages.whole_body import Latent, fresh_latent
from .body_solve import BodySolve
from .check import severity
from .memory import member_names

FULL, FADED = 12, 28  # frames from a change: the new motion counts wholly, and not at all
CONTEXT = 8  # more frames that the priors see, and a multiple of their token
SAME_ROUTE = 0.05  # the old footsteps still serve a route this near the old one
Revised = TypeVar("Revised", Result, ShotResult)


def resized(value: Any, frames: int) -> Any:
    """An array or tensor (T, ...), or a record of them, cut or held at its end to `frames`."""
    return retimed(value, np.arange(frames))


def retimed(value: Any, then: np.ndarray) -> Any:
    """As `resized`, with the frame nearest to each of `then`."""
    if isinstance(value, np.ndarray | Tensor):
        return value[np.minimum(then.round().astype(int), len(value) - 1)]
    if isinstance(value, Terrain):
        return value
    return value and type(value)(*(retimed(getattr(value, name), then) for name in member_names(value)))


def asked_clock(solve: BodySolve) -> np.ndarray:
    """(T,) for each frame at MODEL_FPS, the old one that it shows once she has dragged the steps."""
    clock, frames = solve.request.directions.clock, np.arange(solve.frames)
    if clock is None:
        return frames.astype(float)
    behind = np.interp(solve.model_clock, np.arange(len(clock)), clock - np.arange(len(clock)))
    return frames + behind * MODEL_FPS / solve.request.fps


def stretched(then: np.ndarray) -> np.ndarray:
    """(T,) the frames that do not go at their old speed."""
    return np.abs(np.gradient(then) - 1) > 1e-3


def following(old: Sequence[Hold], holds: Sequence[Hold], changed: np.ndarray) -> np.ndarray:
    """(T,) for each frame, the old frame at the same point of the action. Only what has `changed` moves."""
    end, near = len(changed) - 1, share_of(changed) > 0
    pairs = [(0, 0), (end, end)]
    for before, after in zip(old, holds, strict=True) if len(old) == len(holds) else ():
        for now, then in ((after.first, before.first), (after.last, before.last)):
            pairs.append((now, then if near[now] else now))
    nows, thens = np.array(sorted(pairs)).T
    return np.interp(np.arange(end + 1), nows, np.maximum.accumulate(thens))


def retimed_holds(holds: Sequence[Hold], then: np.ndarray) -> list[Hold]:
    ends = [
        new_frames(then, np.array([hold.first, hold.last])).round().astype(int).tolist() for hold in holds
    ]
    return [replace(hold, first=first, last=last) for hold, (first, last) in zip(holds, ends, strict=True)]


def retimed_route(route: Route, then: np.ndarray) -> Route:
    spots, postures = (
        interpolate(then, np.arange(len(part)), part) for part in (route.spots, route.postures)
    )
    return Route(spots, postures, route.terrain)


def resized_latent(latent: Latent, frames: int, generator: torch.Generator) -> Latent:
    longer = resized(latent, frames)
    for noise in longer[:3]:
        noise[len(latent.body) :] = torch.randn(noise[len(latent.body) :].shape, generator=generator)
    return longer


def share_of(changed: np.ndarray) -> np.ndarray:
    if not changed.any():
        return np.zeros(len(changed))
    return 1 - ease((distance_transform_edt(~changed) - FULL) / (FADED - FULL))


def mixed(old: Tensor, new: Tensor, share: np.ndarray) -> Tensor:
    weight = tensor(share).view(-1, *[1] * (old.ndim - 1))
    if old.dtype == torch.bool:
        return torch.where(weight > 0.5, new, old)
    if old.ndim > 3:  # rotations
        return torch.where(weight > 0, blend(old, new, weight[..., 0, 0]), old)
    return torch.lerp(old, new, weight)


def mended_route(
    old: Route, feet: Feet, fresh: Route, share: np.ndarray, anew: bool = False
) -> tuple[Route, Kept | None]:
    """Also where the old `feet` still serve. anew: they do not wherever it is new, even on the same route."""
    shift = share[:, None] * (fresh.spots - old.spots)
    postures = old.postures + share[:, None] * (fresh.postures - old.postures)
    same_depth = np.abs(postures - old.postures)[:, 0].max() < 0.1
    if same_depth and not anew and np.abs(shift * [1, 1, 0.3]).max() < SAME_ROUTE:
        return Route(old.spots, postures, fresh.terrain), Kept(feet, np.ones(len(share), bool))
    kept = None if share.min() > 0 else Kept(feet, share < 0.5)
    return Route(old.spots + shift, postures, fresh.terrain), kept


def mended_goals(old: Goals, new: Goals, share: np.ndarray) -> Goals:
    own = ("ankles", "foot_turns", "toe_bends", "performance")  # the feet join the old ones already
    names = [field.name for field in fields(Goals) if field.name not in own]
    parts: dict[str, Any] = {name: mixed(getattr(old, name), getattr(new, name), share) for name in names}
    return replace(new, **parts)


def mended_motion(
    solve: BodySolve, track: Tracks, old: Goals, new: Goals, motion: Motion, latent: Latent, share: np.ndarray
) -> tuple[Motion, Latent]:
    """The old `motion` and `latent`, changed in place."""
    solve.mended = share > 0
    if not share.any():
        return motion, latent
    first, last = np.flatnonzero(share > 0)[[0, -1]]
    frames = slice(max(0, first // CONTEXT - 1) * CONTEXT, min(last + CONTEXT, solve.frames))
    # Old noise is a good start only for goals near the old ones.
    if latent.body.shape[1] != solve.pack.body.features:  # the take was made with another kind of prior
        latent = fresh_latent(solve.pack, solve.frames, solve.generator)
    elif (new.wrists - old.wrists).norm(dim=-1).max() < 0.5:
        solve.settings = warm(solve.settings)
    if performed := new.performance:
        pelvis, body = (
            mixed(motion.pelvis, performed.pelvis, share),
            mixed(motion.body, performed.body, share),
        )
        new = replace(new, performance=performed._replace(pelvis=pelvis, body=body))
    solved, noise = solve.move_body(new, track, latent, frames)

    with solve.watch.stage("Polishing"):
        goals = new.on(solved.pelvis.device, frames)
        joined = Motion._make(mixed(a[frames], b, share[frames]) for a, b in zip(motion, solved, strict=True))
        # Blending lets go of the feet and the grip, so they are locked once more.
        joined = lock(solve.figure, joined, replace(goals, busy=goals.busy**16))
        joined = solve.cleared(joined, goals.holding, frames_of(track, frames))
        for whole, part in zip(motion, joined, strict=True):
            whole[frames] = mixed(whole[frames], part, ease(share[frames] * 20))
        for whole, part in zip(latent, noise, strict=True):
            whole[frames] = part
    return motion, latent


def with_a_second_try(solve: BodySolve, revise: Callable[[], Revised]) -> Revised:
    """Another performance, if the quality allows one and the check faults the frames that were mended."""
    solve.settings = replace(solve.settings, reach_steps=solve.settings.reach_steps // 2)  # most reaches stay
    first, mended = revise(), np.flatnonzero(solve.mended) * solve.request.fps / MODEL_FPS
    is_at_fault = any(((p.first <= mended) & (mended < p.last + 1)).any() for p in first.check.problems)
    if not is_at_fault or solve.settings.attempts == 1:
        return first
    solve.settings = solve.first_settings
    solve.try_again()
    return min(first, revise(), key=lambda result: severity(result.check))
