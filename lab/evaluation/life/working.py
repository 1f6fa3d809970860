"""Someone at work, over the frames in which both feet stand."""

from __future__ import annotations

import numpy as np

from ....coda_core.contract import MODEL_FPS
from ....coda_core.geometry.rigid import Z
from ...training.curves import run_slices
from .joints import Figures, Joints, degrees_between, speed_of

STANDING = 0.15  # m/s of the quicker ankle
FEWEST = round(1.5 * MODEL_FPS)  # frames of standing
SPELL = 5 * MODEL_FPS  # frames that give one peak, so that a long clip has no higher one for its length
FROZEN, MOMENT = 0.01, 10  # no joint moves so many metres in so many frames
STOOP = 30.0  # degrees of the trunk from upright


def work_figures(joints: Joints) -> Figures:
    standing = speed_of(joints.ankle).max(1) < STANDING
    if standing.sum() < FEWEST:
        return {}
    quicker = speed_of(joints.wrist).max(1)[standing]
    spells = np.array_split(quicker, max(round(len(quicker) / SPELL), 1))
    points = np.concatenate(joints, 1)
    moved = np.linalg.norm(points[MOMENT:] - points[:-MOMENT], axis=-1).max(1)
    figures = {
        "hand_peak_m_s": float(np.median([spell.max() for spell in spells])),
        "frozen_pct": 100 * float((moved < FROZEN)[standing[MOMENT // 2 : -MOMENT // 2]].mean()),
    }
    bends = _elbows_in_stoops(joints, standing)
    return figures | ({"stoop_elbow_deg": float(np.median(bends))} if bends else {})


def _elbows_in_stoops(joints: Joints, standing: np.ndarray) -> list[float]:
    """At the bottom of each stoop, the bend of the arm whose hand is further from the hips; 0 is straight."""
    hips = joints.hip.mean(1)
    lean = degrees_between(joints.shoulder.mean(1) - hips, Z) * standing
    bends = degrees_between(joints.elbow - joints.shoulder, joints.wrist - joints.elbow)
    reaching = np.linalg.norm(joints.wrist - hips[:, None], axis=-1).argmax(1)
    bottoms = [stoop.start + lean[stoop].argmax() for stoop in run_slices(lean > STOOP)]
    return [float(bends[frame, reaching[frame]]) for frame in bottoms]
