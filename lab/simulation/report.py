"""How far the prop went by contact, beside the reference and the control, and what that took."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import mujoco
import numpy as np

from ...coda_core.body.skeleton import INDEX
from ...coda_core.geometry.rigid import rotation_vectors, transform
from .clip import STILL, Clip
from .convex import MOST_PIECES
from .model import Played
from .prop import COLOURS, GRAVITY
from .tracking import FORMAT, Rollout

Report = dict[str, Any]
CONTROL_LIMIT = 0.05  # of the reference's range: past this, something other than the hands moves the prop


def measure(
    clip: Clip, model: mujoco.MjModel, rollout: Rollout, simulated: Played, control: Played
) -> Report:
    errors = np.linalg.norm(_joints(clip, simulated.bones) - _joints(clip, clip.bones), axis=-1)
    wrists = errors[:, [INDEX["left_wrist"], INDEX["right_wrist"]]]
    on_part, on_prop = rollout.handled.T
    report = {
        "format": FORMAT,
        "mujoco": mujoco.__version__,
        "frames": len(errors),
        "fps": clip.fps,
        "part": _part(clip, model, simulated, control, on_part) if clip.part_moves else None,
        "base": _base(clip, model, simulated, control, on_prop) if clip.base_moves else None,
        "assist": _assist(clip, model, rollout),
        "tracking": {
            "joint_error_mean_mm": 1000 * errors.mean(),
            "wrist_error_peak_mm": 1000 * wrists.max(),
            "steps_at_a_torque_limit_pct": 100 * (rollout.effort > 0.999).mean(),
        },
        "contact": {
            "hands_peak_n": rollout.pressing[:, 0].max(),
            "rest_of_body_peak_n": rollout.pressing[:, 1].max(),
            "depth_peak_mm": 1000 * rollout.depth.max(),
        },
        "coarse_shapes": [name for name in COLOURS if _has_shape(model, f"{name}_{MOST_PIECES - 1}")],
    }
    return _rounded(report)


def strokes(values: np.ndarray) -> list[tuple[int, int]]:
    """The first and last frame of each run of `values` (T,) in one direction, with the rest that follows."""
    steps = np.diff(values)
    moving = np.flatnonzero(np.abs(steps) > 1e-5)
    turns = moving[1:][np.diff(np.sign(steps[moving])) != 0]
    return list(pairwise([0, *turns.tolist(), len(values) - 1]))


def share_of_way(reference: np.ndarray, reached: np.ndarray, handled: np.ndarray) -> float:
    """Stroke by stroke, so that a door which never opened is not counted as shut again.

    Only travel that is kept counts, and only between frames that are `handled` (T - 1,): no fall or coasting.
    """
    first, last = np.array(strokes(reference)).T
    asked = reference[last] - reference[first]
    by_hand = np.r_[0, (np.diff(reached) * handled).cumsum()]
    gone = np.min([(values[last] - values[first]) * np.sign(asked) for values in (reached, by_hand)], 0)
    gone = gone.clip(0, np.abs(asked))
    return float(gone.sum() / np.abs(asked).sum())


def joint_unit(clip: Clip) -> tuple[str, float]:
    """Its name, and how many make one of the joint's own."""
    return ("degrees", 180 / np.pi) if clip.prop.joint and clip.prop.joint.kind == "hinge" else ("cm", 100.0)


def base_path(clip: Clip, motions: np.ndarray) -> np.ndarray:
    """(T, 3) how far the middle of the base has gone."""
    vertices = clip.prop.base.vertices
    middle = (vertices.min(0) + vertices.max(0)) / 2
    return transform(motions, middle[None])[:, 0] - middle


def _part(
    clip: Clip, model: mujoco.MjModel, simulated: Played, control: Played, handled: np.ndarray
) -> Report:
    (unit, scale), joint, asked = joint_unit(clip), model.joint("part"), clip.opening
    drift = np.abs(control.opening - asked[0]).max()
    return {
        "unit": unit,
        "moved_pct": 100 * share_of_way(asked, simulated.opening, handled),
        "strokes": [
            {
                "frames": [first, last],
                "reference": scale * (asked[last] - asked[first]),
                "simulated": scale * (simulated.opening[last] - simulated.opening[first]),
            }
            for first, last in strokes(asked)
            if abs(asked[last] - asked[first]) * clip.lever > STILL
        ],
        "error_peak": scale * np.abs(simulated.opening - asked).max(),
        "without_hands": scale * drift,
        "control_holds": bool(drift < CONTROL_LIMIT * np.ptp(asked)),
        "mass_kg": model.body("part").mass[0],
        "friction_at_edge_n": joint.frictionloss[0] / clip.lever,
    }


def _base(
    clip: Clip, model: mujoco.MjModel, simulated: Played, control: Played, handled: np.ndarray
) -> Report:
    """Judged at the last moment that the reference is at its furthest, so that a drop counts against it."""
    corners = clip.prop.base.vertices[:: 1 + len(clip.prop.base.vertices) // 200]
    asked, reached, left = (transform(m, corners) for m in (clip.track.base, simulated.base, control.base))
    way, error, drift = (
        np.linalg.norm(offsets, axis=-1).mean(1)
        for offsets in (asked - corners, reached - asked, left - corners)
    )
    frame = np.flatnonzero(way > 0.98 * way.max())[-1]
    by_hand = np.diff(reached[: frame + 1], axis=0)[handled[:frame]].sum(0)
    missed = max(error[frame], np.linalg.norm(corners + by_hand - asked[frame], axis=-1).mean())
    turn = simulated.base[frame, :3, :3] @ clip.track.base[frame, :3, :3].T
    return {
        "moved_pct": 100 * max(0, 1 - missed / way[frame]),
        "frame": int(frame),
        "reference_cm": 100 * way[frame],
        "error_cm": 100 * error[frame],
        "tilt_degrees": np.degrees(np.linalg.norm(rotation_vectors(turn))),
        "lift_reference_cm": 100 * base_path(clip, clip.track.base)[:, 2].max(),
        "lift_simulated_cm": 100 * base_path(clip, simulated.base)[:, 2].max(),
        "without_hands_cm": 100 * drift.max(),
        "control_holds": bool(drift.max() < CONTROL_LIMIT * way.max()),
        "mass_kg": model.body("base").subtreemass[0],
    }


def _assist(clip: Clip, model: mujoco.MjModel, rollout: Rollout) -> Report:
    """Torque is set against weight times height, as residuals are in biomechanics."""
    mass, height = model.body("pelvis").subtreemass[0], np.ptp(clip.skin.vertices[:, 2])
    found = {"body_mass_kg": mass, "body_height_m": height}
    kinds = ("force", "n", mass * GRAVITY), ("torque", "nm", mass * GRAVITY * height)
    for (kind, unit, whole), sizes in zip(kinds, rollout.assist.T, strict=True):
        for name, size in ("mean", sizes.mean()), ("peak", sizes.max()):
            found |= {f"{kind}_{name}_{unit}": size, f"{kind}_{name}_pct": 100 * size / whole}
    return found


def _has_shape(model: mujoco.MjModel, name: str) -> bool:
    return mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_GEOM, name) >= 0


def _joints(clip: Clip, bones: np.ndarray) -> np.ndarray:
    return transform(bones, clip.skin.joints[:, None])[:, :, 0]


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(member) for name, member in value.items()}
    if isinstance(value, list):
        return [_rounded(member) for member in value]
    return round(float(value), 3) if isinstance(value, float) else value
