"""Changes an earlier solution only near an edit. A `share` (T,) says how much of each frame is new."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt
from torch import Tensor

from ..body.figure import Motion
from ..body.rotations import blend, tensor
from ..geometry.scenery import Tracks, frames_of
from ..geometry.terrain import Terrain
from ..numerics.curves import ease
from ..planning.goals import Goals
from ..planning.planting import Feet, Kept
from ..planning.route import Route
from ..stages.effort import warm
from ..stages.polish import lock
from ..stages.whole_body import Latent, fresh_latent
from .body_solve import BodySolve
from .memory import member_names

FULL, FADED = 12, 28  # frames from a change: the new motion counts wholly, and not at all
CONTEXT = 8  # more frames that the priors see, and a multiple of their token
SAME_ROUTE = 0.05  # the old footsteps still serve a route this near the old one


def resized(value: Any, frames: int) -> Any:
    """An array or tensor (T, ...), or a record of them, cut or held at its end to `frames`."""
    if isinstance(value, np.ndarray | Tensor):
        return value[np.minimum(np.arange(frames), len(value) - 1)]
    if isinstance(value, Terrain):
        return value
    return value and type(value)(*(resized(getattr(value, name), frames) for name in member_names(value)))


def resized_latent(latent: Latent, frames: int, generator: torch.Generator) -> Latent:
    longer = resized(latent, frames)
    for noise in longer[:3]:
        noise[len(latent.body) :] = torch.randn(noise[len(latent.body) :].shape, generator=generator)
    return longer


def share_of(changed: np.ndarray) -> np.ndarray:
    return 1 - ease((distance_transform_edt(~changed) - FULL) / (FADED - FULL))


def _mixed(old: Tensor, new: Tensor, share: np.ndarray) -> Tensor:
    weight = tensor(share).view(-1, *[1] * (old.ndim - 1))
    if old.dtype == torch.bool:
        return torch.where(weight > 0.5, new, old)
    if old.ndim > 3:  # rotations
        return torch.where(weight > 0, blend(old, new, weight[..., 0, 0]), old)
    return torch.lerp(old, new, weight)


def mended_route(old: Route, feet: Feet, fresh: Route, share: np.ndarray) -> tuple[Route, Kept | None]:
    """Also where the old `feet` still serve."""
    shift = share[:, None] * (fresh.spots - old.spots)
    postures = old.postures + share[:, None] * (fresh.postures - old.postures)
    same_depth = np.abs(postures - old.postures)[:, 0].max() < 0.1
    if same_depth and np.abs(shift * [1, 1, 0.3]).max() < SAME_ROUTE:
        return Route(old.spots, postures, fresh.terrain), Kept(feet, np.ones(len(share), bool))
    kept = None if share.min() > 0 else Kept(feet, share < 0.5)
    return Route(old.spots + shift, postures, fresh.terrain), kept


def mended_goals(old: Goals, new: Goals, share: np.ndarray) -> Goals:
    own = ("ankles", "foot_turns", "toe_bends", "performance")  # the feet join the old ones already
    names = [field.name for field in fields(Goals) if field.name not in own]
    mixed: dict[str, Any] = {name: _mixed(getattr(old, name), getattr(new, name), share) for name in names}
    return replace(new, **mixed)


def mended_motion(
    solve: BodySolve, track: Tracks, old: Goals, new: Goals, motion: Motion, latent: Latent, share: np.ndarray
) -> tuple[Motion, Latent]:
    """The old `motion` and `latent`, changed in place."""
    first, last = np.flatnonzero(share > 0)[[0, -1]]
    frames = slice(max(0, first // CONTEXT - 1) * CONTEXT, min(last + CONTEXT, solve.frames))
    # Old noise is a good start only for goals near the old ones.
    if latent.body.shape[1] != solve.pack.body.features:  # the take was made with another kind of prior
        latent = fresh_latent(solve.pack, solve.frames, solve.generator)
    elif (new.wrists - old.wrists).norm(dim=-1).max() < 0.5:
        solve.settings = warm(solve.settings)
    if performed := new.performance:
        pelvis, body = (
            _mixed(motion.pelvis, performed.pelvis, share),
            _mixed(motion.body, performed.body, share),
        )
        new = replace(new, performance=performed._replace(pelvis=pelvis, body=body))
    solved, noise = solve.move_body(new, track, latent, frames)

    with solve.watch.stage("Polishing"):
        goals = new.on(solved.pelvis.device, frames)
        joined = Motion._make(
            _mixed(a[frames], b, share[frames]) for a, b in zip(motion, solved, strict=True)
        )
        # Blending lets go of the feet and the grip, so they are locked once more.
        joined = lock(solve.figure, joined, replace(goals, busy=goals.busy**16))
        joined = solve.cleared(joined, goals.holding, frames_of(track, frames))
        for whole, part in zip(motion, joined, strict=True):
            whole[frames] = _mixed(whole[frames], part, ease(share[frames] * 20))
        for whole, part in zip(latent, noise, strict=True):
            whole[frames] = part
    return motion, latent
