"""What sparse keys add to the solver's figures, measured in every frame that Blender plays."""

from __future__ import annotations

import bpy
import numpy as np

from ...coda_core.body.skeleton import BODY_JOINTS
from ...coda_core.contract import Check, Problem, Result
from ...coda_core.geometry.rigid import transform
from ...coda_core.shot import ShotResult
from ..blender.slices import Steps, pause
from ..character.contacts import FREE, MOST, Contacts
from ..read.order import Order
from ..read.played import played_motions
from .body_keys import ENDS, MOST_MISS, contacts_of, keyed_frames, solved_motions

AT_ONCE = 4  # frames between two pauses
DENSE = "choose Dense keys and press Re-optimize."


def check_sparse(
    scene: bpy.types.Scene, order: Order, result: Result | ShotResult
) -> Steps[tuple[Check, list[str]]]:
    """It changes the frame."""
    contacts, played = contacts_of(order, result), []
    for first in range(0, order.frames, AT_ONCE):
        yield from pause()
        frames = np.arange(first, min(first + AT_ONCE, order.frames))
        shown = played_motions(scene, scene.coda.rig, order.body, order.space, order.first_frame + frames)
        slips = shown @ np.linalg.inv(solved_motions(order, result.pelvis[frames], result.rotations[frames]))
        played.append(transform(slips[:, contacts.joints], contacts.points[frames, :, None])[:, :, 0])
    errors = np.concatenate(played) - contacts.points
    misses, touching = np.linalg.norm(errors, axis=-1), contacts.planted | contacts.holding
    check = _with_errors(result.check, contacts, errors, order.request.fps)
    is_end = np.isin(contacts.joints, ENDS)
    beyond = misses > np.where(touching, MOST_MISS, np.where(is_end, 2 * FREE, np.inf))
    if len(astray := np.flatnonzero(beyond.any(1))):
        message = f"With sparse keys a hand or a foot strays {misses[beyond].max() * 1e3:.0f} mm; {DENSE}"
        check = Check(check.figures, (*check.problems, Problem(message, int(astray[0]), int(astray[-1]))))
    yield from pause()
    keys = keyed_frames(scene.coda.rig, order)
    return check, [
        f"Sparse keys: {len(keys):,} on {len(np.unique(keys))} of {order.frames} frames. "
        f"Contacts play within {misses[touching].max(initial=0) * 1e3:.1f} mm of the solve."
    ]


def _with_errors(check: Check, contacts: Contacts, errors: np.ndarray, fps: float) -> Check:
    """Each figure as if the keys' errors (T, P, 3) all went the wrong way. The solver's problems stay."""
    drift = np.linalg.norm(np.diff(errors, axis=0), axis=-1) * fps * 100
    planted, holding = (each[1:] & each[:-1] for each in (contacts.planted, contacts.holding))
    joints = (contacts.points + errors)[:, : len(BODY_JOINTS)]
    added = {
        "foot_slide_cm_s": drift[planted].sum() / max(1, planted.sum()),
        "slip_cm_s": drift[holding].sum() / max(1, holding.sum()),
        "hand_depth_mm": np.linalg.norm(errors, axis=-1)[contacts.holding].max(initial=0) * 1e3,
    }
    figures = check.figures | {
        name: check.figures[name] + float(added[name]) for name in added.keys() & check.figures.keys()
    }
    if "peak_accel_m_s2" in figures:
        figures["peak_accel_m_s2"] = float(np.linalg.norm(np.diff(joints, 2, axis=0), axis=-1).max() * fps**2)
    problems = [
        Problem(f"With sparse keys {what}; {DENSE}", 0, len(errors) - 1)
        for name, (limit, what) in MOST.items()
        if check.figures.get(name, 0) <= limit < figures.get(name, 0)
    ]
    return Check(figures, (*check.problems, *problems))
