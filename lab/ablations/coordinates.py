"""(b) The end-effector model says coordinates against the solid's centre, not distances to basis points."""

from __future__ import annotations

import torch
from torch import Tensor

from ...coda_core.diffusion.denoiser import Conditions, Config
from ...coda_core.diffusion.effector_features import CONTACTS, POINTS, encode_effectors
from ...coda_core.diffusion.model import UNCONDITIONAL, Diffusion
from ...coda_core.geometry.bps import recover_points
from ..training.loop import Batch, Lesson
from .lessons import Pupil, resized, rewritten, weights_of

SPREAD = 0.6  # radii of the solid


def coordinate_lesson(model: Diffusion, lesson: Lesson) -> Pupil:
    centre = torch.cat([torch.zeros(3 * POINTS), model.centre[-CONTACTS:]])
    spread = torch.cat([torch.full((3 * POINTS,), SPREAD), model.spread[-CONTACTS:]])
    # The starter's heavy noise is meant for a point told many times over, and would handicap this model.
    shift = max(model.config.shift, Config.shift)
    return resized(model, centre, spread, shift=shift), rewritten(lesson, _as_coordinates)


def _as_coordinates(batch: Batch) -> Batch:
    distances, weights = batch.features[..., :-CONTACTS].unflatten(-1, (POINTS, -1)), weights_of(batch)
    points = torch.from_numpy(recover_points(distances.double().numpy(), steps=0)).float()
    of_points = weights[..., :-CONTACTS].unflatten(-1, (POINTS, -1))[..., :3]
    of_contacts = weights[..., -CONTACTS:] * 3 / distances.shape[-1]  # their share of the loss stays
    return Batch(
        torch.cat([points.flatten(-2), batch.features[..., -CONTACTS:]], -1),
        batch.conditions,
        torch.cat([of_points.flatten(-2), of_contacts], -1),
    )


class CoordinateEffectors(Diffusion):
    def generate(self, noise: Tensor, steps: int, conditions: Conditions = UNCONDITIONAL) -> Tensor:
        """The exact distances of the predicted points, from which the pipeline gets those points back."""
        points, contact = super().generate(noise, steps, conditions).split([3 * POINTS, CONTACTS], -1)
        return encode_effectors(
            points.unflatten(-1, (2, 6, 3)), contact.unflatten(-1, (2, 5)), self.config.basis_points
        )
