"""Feet that were planted on a level floor, laid on the ground that is really under them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d, maximum_filter1d

from ..geometry.rigid import Z, apply, from_rotation_vectors, yaw
from ..geometry.terrain import Terrain
from ..numerics.curves import ease
from .planting import Feet

# Under the sole, from the ankle: aside and back.
SOLE = np.array([(x, y, 0) for x in (-0.03, 0.03) for y in np.linspace(-0.19, 0.05, 7)])
STEEPEST = 0.27  # the slope that a foot lies on; on a higher edge it rests with toe or heel alone
LEAVING = 4  # frames from a footprint in which a swing comes to clear the ground around it


def _bed(feet: Feet, terrain: Terrain) -> tuple[np.ndarray, np.ndarray]:
    """Each foot's tilt (T, 2, 3, 3) about its spot, and that spot's height (T, 2)."""
    offsets = SOLE @ np.swapaxes(yaw(feet.spots[..., 2]), -1, -2)
    heights = terrain.height(feet.spots[..., None, :] + offsets)
    fitted = heights @ np.linalg.pinv(np.c_[SOLE[:, :2], np.ones(len(SOLE))]).T
    slope = apply(yaw(feet.spots[..., 2]), fitted.clip(-STEEPEST, STEEPEST) * [1, 1, 0])
    lift = (heights - (offsets * slope[..., None, :]).sum(-1)).max(-1)
    aloft = ease(np.stack([distance_transform_edt(~own) for own in feet.planted.T], 1) / LEAVING)

    def swung(values: np.ndarray) -> np.ndarray:
        return gaussian_filter1d(values, 2, axis=0, mode="nearest")

    lift += aloft * (swung(maximum_filter1d(lift, 3, axis=0)) - lift)
    slope += aloft[..., None] * (swung(slope) - slope)
    steepness = np.linalg.norm(slope, axis=-1, keepdims=True) + 1e-12
    return from_rotation_vectors(np.cross(slope, Z) * np.arctan(steepness) / steepness), lift


def draped(feet: Feet, terrain: Terrain) -> Feet:
    if terrain.ground is None:
        return feet
    (tilt, lift), under = _bed(feet, terrain), feet.spots * [1, 1, 0]
    ankles = under + apply(tilt, feet.ankles - under) + lift[..., None] * Z
    return replace(feet, ankles=ankles, turns=tilt @ feet.turns)


def levelled(feet: Feet, terrain: Terrain) -> Feet:
    """The inverse of `draped`."""
    if terrain.ground is None:
        return feet
    (tilt, lift), under = _bed(feet, terrain), feet.spots * [1, 1, 0]
    back = np.swapaxes(tilt, -1, -2)
    ankles = under + apply(back, feet.ankles - under - lift[..., None] * Z)
    return replace(feet, ankles=ankles, turns=back @ feet.turns)
