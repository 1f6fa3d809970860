"""From which side a person would work a prop."""

from __future__ import annotations

import numpy as np

from ..contract import Prop, Track
from ..geometry.rigid import heading_of, joint_poses, sample_surface, transform, yaw
from ..geometry.scenery import Scenery

STILL = Track(np.eye(4)[None], np.eye(4)[None])
WIDE = 0.25
FLAT = np.array([1.0, 1, 0])


def front_of(prop: Prop) -> np.ndarray | None:
    """The horizontal direction in which the closed part faces, if its joint tells."""
    if prop.joint is None or prop.part is None:
        return None
    joint, rng = prop.joint, np.random.default_rng(0)
    part = transform(joint_poses(joint, joint.closed), sample_surface(prop.part, 500, rng)[0])
    if joint.kind == "slide":
        across = np.cross(joint.axis, [0, 0, 1.0])
        base = prop.base.vertices @ across
        aside = np.median(part @ across) - (base.min() + base.max()) / 2
        is_panel = np.subtract(*np.quantile(part @ across, [0.8, 0.2])) < 0.2 * np.ptp(part @ joint.axis)
        front = across * np.sign(aside + 1e-9) if is_panel else joint.axis * FLAT
    else:
        swing = np.cross(joint.axis, part.mean(0) - joint.pivot)
        swing /= np.linalg.norm(swing) + 1e-9
        front = (np.cross(swing, joint.axis) if abs(swing[2]) > 0.7 else swing) * FLAT
        if abs(joint.axis[2]) > 0.7:
            # Heights stay uncentred, so that the thinnest direction is level even for a low, wide door.
            spread = (part - part.mean(0)) * FLAT + [0, 0, 1] * part
            front = np.linalg.svd(spread, full_matrices=False)[2][2] * FLAT
            front *= np.sign(front @ swing)
    return front / np.linalg.norm(front) if np.linalg.norm(front) > 0.3 else None


def broadside_of(outline: np.ndarray) -> np.ndarray | None:
    """The direction across a wide load of points (N, 2), which is faced with a hand to each end."""
    across = yaw(np.radians(np.arange(0, 180, 5)))[:, :, 0]
    widths = np.ptp(outline[:: 1 + len(outline) // 5000] @ across[:, :2].T, axis=0)
    if widths.max() <= max(WIDE, 1.15 * widths.min()):
        return None
    # A long box is widest along its diagonal, so its length is taken square to its narrowest way.
    is_long = widths.max() >= 1.35 * widths.min()
    length = across[(widths.argmin() + len(across) // 2) % len(across) if is_long else widths.argmax()]
    return np.cross(length, [0, 0, 1.0])


def choose_facing(scenery: Scenery, start: np.ndarray | None) -> float:
    """The heading that faces the prop's front from a spot with room to stand."""
    prop = scenery.prop
    work = scenery.fields["part" if "part" in scenery.fields else "base"]
    centre, front = (work.low + work.high) / 2 * FLAT, front_of(prop)
    wish = 0.8  # how much facing the front counts against standing near
    if front is None:
        front, wish = (np.array([0, -1.0, 0]) if start is None else np.r_[start[:2], 0] - centre), 0.06
        if (broadside := broadside_of((prop.base.vertices - centre)[:, :2])) is not None:
            front, wish = broadside * np.sign(broadside @ front + 1e-9), 0.15
    turns = np.radians(np.arange(-180, 180, 15))
    headings = heading_of(-front) + turns
    distances = np.arange(0.2, 1.6, 0.03)
    spots = centre + yaw(headings)[:, None, :, 1] * distances[:, None]
    column = spots[:, :, None] + np.arange(0.2, 1.7, 0.18)[:, None] * [0, 0, 1]
    nearest = np.where(scenery.standing_room(column, STILL) > 0.2, distances, 2.0).min(1)
    return float(headings[np.argmin(nearest + wish * (1 - np.cos(turns)))])
