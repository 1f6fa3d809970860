"""The body prior performs a brief: its sample supplies the steps, hips, trunk, head and free arm."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..body.bulk import suited
from ..body.features import decode_body
from ..body.figure import Figure, both
from ..body.kinematics import forward_kinematics, rotate
from ..body.rotations import tensor, yaw_turn
from ..body.skin import free_skin
from ..diffusion.body_guide import in_world, pace_of, places_of, sample_guided
from ..diffusion.model import Diffusion
from ..geometry.scenery import Solids, Tracks
from ..numerics.curves import runs
from .brief import Brief, hints, offsets
from .draping import draped
from .faults import collisions, own_faults
from .footing import clear_feet
from .planting import Feet, plant

DDIM_STEPS = 12
LEANING = 0.3  # radians; the plan means such a lean where no hand explains it, or where the body walks
PLANNED = 0.004  # a sample that was told the posture costs this much more, as the prior's own is livelier
AT_REST, HANGING = 20, 16  # frames sampled before and after the clip, and those first with hands as planned
PHRASE = 75  # frames; the least that is chosen as one piece
SEEN = 32  # frames sampled on either side of an edit: what one layer of the prior sees, in whole tokens


class Performance(NamedTuple):
    """A body that is nearly right. Each part is (T, ...)."""

    spots: Tensor  # x, y and heading of the route
    pelvis: Tensor
    body: Tensor  # (T, 22, 3, 3) against the parent
    contacts: Tensor  # (T, 4) as the prior's features have them
    loads: Tensor  # (T, 2) kg


class Surroundings(NamedTuple):
    scenery: Solids
    track: Tracks


def decode_guided(figure: Figure, spots: Tensor, features: Tensor) -> tuple[Tensor, Tensor]:
    """This figure's pelvis (T, 3) and rotations (T, 22, 3, 3), from features (T, F). Differentiable."""
    motion, offset = decode_body(features), places_of(features).pelvis
    taller = float(figure.skin.joints[0, 2] - free_skin().joints[0, 2])
    level = spots[:, :2] + rotate(yaw_turn(spots[:, 2])[:, :2, :2], offset[:, :2])
    root = yaw_turn(spots[:, 2:] + offset[:, 2:]) @ motion.rotations[:, :1]
    pelvis = torch.cat([level, motion.height[:, None] + taller], 1)
    return pelvis, figure.stiffened(suited(figure, torch.cat([root, motion.rotations[:, 1:]], 1)))


def perform(
    prior: Diffusion,
    figure: Figure,
    brief: Brief,
    around: Surroundings | None,
    seed: int,
    draws: int,
    rolls: np.ndarray | None = None,
) -> tuple[Performance, Feet]:
    """The best of `draws` samples, phrase by phrase, and its feet, planted and out of the scenery.

    rolls: (T,) frames with another number have other noise.
    """
    route, frames, brief = brief.route, len(brief.busy), brief.on_the_level()
    # The prior would begin in mid-step, or with a hand already out, if it did not see the rest before.
    clock = np.arange(-AT_REST, frames + AT_REST).clip(0, frames - 1)
    noise = _noise(
        seed,
        (len(clock), draws, prior.features),
        np.zeros(len(clock), int) if rolls is None else rolls[clock],
    )
    planned = np.arange(draws) % 3 == 2
    used, sampled = np.ones(frames, bool), np.arange(len(clock))
    if brief.kept and brief.kept.frames.all():  # draws differ most in their steps, and these are settled
        tried = np.unique(planned, return_index=True)[1]
        noise, planned = noise[:, tried], planned[tried]
        if brief.used is not None and brief.used.any():
            used, (first, last) = brief.used, AT_REST + np.flatnonzero(brief.used)[[0, -1]]
            sampled = sampled[max(0, first - first % prior.config.patch - SEEN) : last + SEEN]
    shown = (AT_REST + np.arange(frames) - sampled[0]).clip(0, len(sampled) - 1)
    unexplained = (brief.busy.max(1) < 0.5) | (pace_of(route.spots) > 0.1)
    meant = (route.postures[:, 1] > LEANING) & unexplained
    options = [hints(figure, brief, postured) for postured in (meant, route.postures[:, 1] > 0.1)]
    told = torch.stack([options[int(each)] for each in planned], 1)[clock]
    told[:HANGING] = hints(figure, replace(brief, busy=1.0 * brief.wrists.any(2)), meant)[0]
    if brief.begins_in_stride:
        for frame in range(AT_REST):
            told[frame] = hints(figure, brief.earlier(AT_REST - frame), meant)[0]
    walking = tensor(pace_of(route.spots)[clock[sampled]], prior.centre.device)

    def draw(noise: Tensor, told: Tensor) -> list[_Sample]:
        noise, told = (part[sampled].transpose(0, 1).to(prior.centre.device) for part in (noise, told))
        features = sample_guided(prior, noise, told, walking, DDIM_STEPS).cpu()[:, shown]
        return [_Sample(figure, brief, around, each) for each in features]

    samples = draw(noise, told)
    faults = np.stack([sample.faults for sample in samples], 1) + PLANNED * np.outer(
        options[1].ne(options[0]).any(1), planned
    )
    faults[~used] = 0
    best = samples[faults.sum(0).argmin()]
    picks = np.concatenate([[part.sum(0).argmin()] * len(part) for part in np.split(faults, _pauses(brief))])
    if len(set(picks[used])) > 1:
        # The prior sees only a few seconds, so noise that is pieced together gives the pieces without a seam.
        (pieced,) = draw(*(part[np.arange(len(clock)), picks[clock]][:, None] for part in (noise, told)))
        best = min(best, pieced, key=lambda sample: sample.faults[used].sum())
    feet = clear_feet(best.feet, *around, brief.kept) if around else best.feet
    return best.performance, draped(feet, route.terrain)


def _noise(seed: int, shape: tuple[int, int, int], rolls: np.ndarray) -> Tensor:
    """A frame's noise does not depend on the clip's length, so an edited take is performed much as before."""
    noise = np.zeros(shape)
    for roll in np.unique(rolls):
        noise[rolls == roll] = np.random.default_rng([seed % 2**32, 2 + roll]).normal(size=shape)[
            rolls == roll
        ]
    return tensor(noise)


def _pauses(brief: Brief) -> list[int]:
    """Frames in which the feet stand, a phrase or more apart."""
    still = np.abs(np.gradient(brief.route.spots, axis=0)).max(1) < 0.004
    cuts = [0]
    for middle in ((first + last) // 2 for first, last in runs(still)):
        cuts += [middle] * (cuts[-1] + PHRASE <= middle <= len(still) - PHRASE)
    return cuts[1:]


class _Sample:
    """One draw of the prior, planted, with what is wrong in each frame."""

    def __init__(self, figure: Figure, brief: Brief, around: Surroundings | None, features: Tensor) -> None:
        spots, rise = brief.route.spots, tensor(brief.route.rise)
        pelvis, body = decode_guided(figure, tensor(spots), features)
        contacts = decode_body(features).contacts
        self.performance = Performance(tensor(spots), pelvis + rise, body, contacts, tensor(brief.loads))
        turns, places = forward_kinematics(body, pelvis, figure.rest)
        ankles = in_world(spots, places_of(features).ankles.numpy() + offsets(figure.skin, "ankle"))
        down = contacts.unflatten(1, (2, 2)).amax(2).numpy()
        self.feet = plant(figure.skin, ankles, turns[:, both("ankle")].double().numpy(), down, brief.kept)

        self.faults = own_faults(figure, brief, turns, places, ankles, self.feet)
        if around:
            self.faults += collisions(figure, turns, places + rise[:, None], self.feet, *around)
