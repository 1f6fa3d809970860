"""A take as the pipeline would see it: at the priors' scale, with a facing, and with who holds what."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....coda_core.body.skeleton import SIDES
from ....coda_core.contract import MODEL_FPS, Mesh, Prop, Request, Track
from ....coda_core.geometry.bps import surface_distances
from ....coda_core.geometry.rigid import transform
from ....coda_core.numerics.curves import runs
from ....coda_core.planning.facing import heading_of
from ....coda_core.solver.scaling import scaled_request
from ..curves import smooth
from ..datasets import Take
from .priors import FLIP, leg_factor

TOUCHING = 0.02  # m from a fingertip's point to the surface, which allows for the error of a fitted hand
LOST_TOUCH, SHORTEST_HOLD = 10, 5  # frames


@dataclass(frozen=True)
class Handling:
    prop: Prop
    track: Track
    facing: float
    points: np.ndarray  # (T, 2, 6, 3) in the world, by SIDES
    valid: np.ndarray  # (T, 2) bool
    contact: np.ndarray  # (T, 2, 5) bool
    holding: np.ndarray  # (T, 2, 2) bool by side and target (base, part)


def handling_of(take: Take) -> Handling | None:
    """None unless a hand holds the prop at some time."""
    if take.prop is None or take.track is None or not take.hands:
        return None
    hands = {side: hand.points for side, hand in take.hands.items()}
    scene = Request(take.prop, (), take.frames, MODEL_FPS, track=take.track, hands=hands)
    scene = scaled_request(scene, leg_factor(take.body) if take.body else 1)
    prop, track = scene.prop, scene.track or take.track
    points, valid = np.zeros((take.frames, 2, 6, 3)), np.zeros((take.frames, 2), bool)
    for side, hand in take.hands.items():
        points[:, SIDES.index(side)], valid[:, SIDES.index(side)] = scene.hands[side], hand.valid
    gaps = np.full((take.frames, 2, 5, 2), np.inf)
    for target, (mesh, poses) in enumerate(((prop.base, track.base), (prop.part, track.part))):
        if mesh is not None:
            gaps[..., target] = surface_distances(
                mesh, transform(np.linalg.inv(poses)[:, None], points[:, :, 1:])
            )
    gaps[~valid] = np.inf
    holding = np.stack([_holding(gaps[:, side]) for side in range(2)], 1)
    if not (held := holding.any(-1)).any():
        return None
    contact = (gaps.min(-1) < TOUCHING) & held[..., None]
    return Handling(prop, track, _facing(take, points, held), points, valid, contact, holding)


def _holding(gaps: np.ndarray) -> np.ndarray:
    """(T, 2) from one hand's gaps (T, 5, 2). As in the pipeline, a hand holds one solid at a time."""
    nearness = np.maximum(TOUCHING - gaps, 0).sum(1)
    holding, on_part = np.zeros((len(gaps), 2), bool), smooth(nearness, 6).argmax(1)
    for first, last in runs(nearness.any(1), LOST_TOUCH):
        if last - first + 1 >= SHORTEST_HOLD:
            frames = np.arange(first, last + 1)
            holding[frames, on_part[frames]] = True
    return holding


def _facing(take: Take, points: np.ndarray, held: np.ndarray) -> float:
    """The mean heading at work: of the hips, or with no body, of the hands from wrist to fingertips."""
    if take.body is None:
        return heading_of((points[:, :, 1:] - points[:, :, :1])[held].mean((0, 1)))
    return heading_of(np.cross(take.body.rotations[held.any(1), 0, :, 0].mean(0), [0, 0, 1]))


def mirrored(handling: Handling) -> Handling:
    def mesh(of: Mesh) -> Mesh:
        return Mesh(of.vertices * FLIP, of.faces[:, ::-1])

    prop, signs = handling.prop, np.outer(np.r_[FLIP, 1], np.r_[FLIP, 1])
    if (joint := prop.joint) is not None:
        axis = joint.axis * FLIP * (-1 if joint.kind == "hinge" else 1)
        joint = replace(joint, axis=axis, pivot=joint.pivot * FLIP)
    return Handling(
        Prop(mesh(prop.base), prop.part and mesh(prop.part), joint),
        Track(handling.track.base * signs, handling.track.part * signs),
        -handling.facing,
        points=handling.points[:, ::-1] * FLIP,  # and the hands change places
        valid=handling.valid[:, ::-1],
        contact=handling.contact[:, ::-1],
        holding=handling.holding[:, ::-1],
    )
