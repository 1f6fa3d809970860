"""A clip's own check, measured on its skin: contact, penetration, foot slide and strain."""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np
import roma
import torch

from ..body.boneless import finger_count
from ..body.figure import both, figure_of
from ..body.kinematics import forward_kinematics, skin_points
from ..body.rotations import tensor
from ..body.skeleton import FINGERS, INDEX, JOINTS, SIDES
from ..body.skin import Skin
from ..contract import Check, Problem
from ..geometry import scenery as detail
from ..geometry.rigid import transform, yaw
from ..geometry.scenery import Solids, Tracks, frames_of
from ..geometry.tracks import moving_frames
from ..keeping import digest, kept
from ..numerics.curves import runs

TOUCH = 0.005
BUTTON = 0.025  # metres; a slide of less travel is a button
LIMITS = {  # the most that a passing clip may have
    "unheld_pct": 10, "undriven_pct": 20, "slip_cm_s": 3, "hand_depth_mm": 8, "body_depth_mm": 15,
    "foot_slide_cm_s": 2, "floor_gap_mm": 20, "wrist_bend_deg": 80, "peak_accel_m_s2": 60,
    "self_depth_mm": 30, "prop_depth_mm": 10, "off_balance_cm": 6, "wrist_twist_deg": 100,
}  # fmt: skip
MESSAGES = {
    "unheld_pct": "The prop moves while no hand holds it; it may be out of reach.",
    "undriven_pct": "The grip could not cause this motion; mark a better place with a grip empty.",
    "slip_cm_s": "The fingers slide over the prop.",
    "hand_depth_mm": "A hand sinks into the prop or its surroundings.",
    "body_depth_mm": "The body passes into the prop or its surroundings.",
    "self_depth_mm": "An arm passes into the body.",
    "prop_depth_mm": "The prop passes into its surroundings.",
    "foot_slide_cm_s": "A planted foot slides.",
    "floor_gap_mm": "The feet leave the floor or sink into it.",
    "off_balance_cm": "The body stands still with its weight outside its feet.",
    "wrist_bend_deg": "A wrist bends further than is comfortable.",
    "wrist_twist_deg": "A wrist twists further than a forearm can.",
    "peak_accel_m_s2": "A joint jerks; a longer clip or another seed may help.",
}
AVERAGED = ("unheld_pct", "undriven_pct", "slip_cm_s", "foot_slide_cm_s")
DIGITS = (*FINGERS, "wrist")
STILL, ON_FLOOR = 0.1, 0.05  # m/s of a body that must be balanced, and metres up to which skin bears it
COMPASS = yaw(np.radians(np.arange(0, 360, 5)))[:, :2, 0].T
BODY_SPACING = 0.02
CHUNK = 75  # frames skinned at once, which bounds memory and stays in the cache


class _Regions:
    """The vertices that the check looks at: all of the hands', and the rest thinned evenly."""

    def __init__(self, skin: Skin) -> None:
        names = np.array(JOINTS)[skin.weights.argmax(1)]
        digits = np.full(len(names), -1)
        for i, name in enumerate(f"{side}_{digit}" for side in SIDES for digit in DIGITS):
            digits[np.char.startswith(names, name)] = i
        hands = np.flatnonzero(digits >= 0)
        rest = np.flatnonzero(digits < 0)
        rest = rest[np.argsort(skin.vertices[rest, 2])]
        rest = rest[np.unique(np.floor(skin.vertices[rest] / BODY_SPACING), axis=0, return_index=True)[1]]
        self.vertices, self.hands = np.r_[hands, rest], len(hands)
        self.digits = (digits[hands, None] == np.arange(2 * len(DIGITS))).astype(np.float32)
        fingers = np.array([finger_count(side, skin.absent) for side in SIDES])
        # A mitten holds by itself, and a hand that cannot close holds what it touches, as cartoons do.
        self.needed, self.sticky = np.where(fingers > 1, 2, 1), not fingers.any()
        self.forearms = np.flatnonzero(
            (digits[self.vertices] >= 0) | np.char.endswith(names[self.vertices], "elbow")
        )[::3]
        self.feet = [np.isin(names[self.vertices], [f"{side}_ankle", f"{side}_foot"]) for side in SIDES]


_regions_of = lru_cache(maxsize=2)(_Regions)


def _is_button(scenery: Solids, name: str) -> bool:
    """One finger works it, and it comes back by itself."""
    joint = scenery.joints.get(name)
    return joint is not None and joint.kind == "slide" and joint.opened - joint.closed < BUTTON


def _contact(
    scenery: Solids, regions: _Regions, hands: np.ndarray, track: Tracks, fps: float
) -> dict[str, np.ndarray]:
    """Per frame, for whatever moves; NaN elsewhere."""
    series = {name: np.full(len(hands), np.nan) for name in ("unheld_pct", "undriven_pct", "slip_cm_s")}
    moved_at_all = [name for name in scenery.movers if np.ptp(track[name], axis=0).any()]
    gaps = {target: scenery.distance_to(target, hands, track, detail.FINGERS) for target in moved_at_all}
    holds = {}
    for target, (distance, _) in gaps.items():
        digits = ((distance < TOUCH) @ regions.digits > 0).reshape(len(hands), 2, -1).sum(-1)
        holds[target] = (digits >= (1 if _is_button(scenery, target) else regions.needed)).any(1)
    for target, (distance, normals) in gaps.items():
        poses, touching, held = track[target], distance < TOUCH, holds[target]
        rides = [holds[by] & frames for by, frames in scenery.drivers(target, track).items() if by in holds]
        into, moved = np.linalg.inv(poses), np.any([held, *rides], 0)
        for t in np.flatnonzero(moving_frames(scenery, track, target, fps)):
            found = {"unheld_pct": 100.0 * ~moved[t]}
            if held[t]:
                points, later = transform(into[t : t + 2], hands[t : t + 2, touching[t]])
                force = -normals[t, touching[t]]
                way = (transform(poses[t + 1], points) - hands[t, touching[t]]).mean(0)
                pushed = (force @ way).max() > 0.4 * np.linalg.norm(way)
                pinched, borne = (force @ force.T).min() < -0.5, force[:, 2].max() > 0.7
                slips = np.linalg.norm(later - points, axis=1)
                excused = regions.sticky or _is_button(scenery, target)
                found["undriven_pct"] = 0.0 if pushed or pinched or borne or excused else 100.0
                found["slip_cm_s"] = np.median(slips) * fps * 100
            for name, value in found.items():
                series[name][t] = np.fmax(series[name][t], value)
    return series


def _skin_depth(scenery: Solids, points: np.ndarray, track: Tracks) -> np.ndarray:
    """(T,) millimetres of the deepest of `points` (T, N, 3). A coarse look picks those to measure finely."""
    distance = scenery.clearance(points, track, detail.Detail(0.016, 0.001), floor=False)
    depth = np.zeros(len(points))
    for t in np.flatnonzero((distance < 0.002).any(1)):
        suspects, moment = points[t, distance[t] < 0.004][None], frames_of(track, [t])
        depth[t] = max(0, -scenery.clearance(suspects, moment, detail.FINGERS, floor=False).min())
    return depth * 1e3


def _prop_depth(scenery: Solids, track: Tracks, frames: int) -> np.ndarray:
    """(T,) millimetres by which a solid goes deeper into those around it than it was modelled."""
    depth = np.zeros(frames)
    for name in scenery.movers:
        vertices = scenery.fields[name].mesh.vertices
        points = vertices[:: 1 + len(vertices) // 150]
        for other in scenery.bystanders(name) if (track[name] != np.eye(4)).any() else ():
            modelled = np.minimum(scenery.fields[other](points, *detail.HANDS)[0], 0)
            moved = scenery.distance_to(other, transform(track[name], points), track, detail.HANDS)[0]
            depth = np.maximum(depth, (modelled - moved).max(1))
    return depth * 1e3


def _off_balance(weight: np.ndarray, points: np.ndarray, heights: np.ndarray, fps: float) -> np.ndarray:
    """(T,) centimetres from what is on the floor among `points` (T, N, 3) to a still `weight` (T, 2)."""
    outside = np.zeros(len(weight))
    for t in np.flatnonzero(np.linalg.norm(np.diff(weight, axis=0), axis=1) * fps < STILL):
        if len(low := points[t, heights[t] < ON_FLOOR, :2]):
            outside[t] = max(0, (weight[t] @ COMPASS - (low @ COMPASS).max(0)).max())
    return outside * 100


def _series(
    scenery: Solids,
    skin: Skin,
    regions: _Regions,
    pelvis: np.ndarray,
    rotations: np.ndarray,
    track: Tracks,
    fps: float,
) -> dict[str, np.ndarray]:
    rest = tensor(skin.joints)
    turns, places = forward_kinematics(tensor(rotations), tensor(pelvis), rest)
    picked = tensor(skin.vertices[regions.vertices]), tensor(skin.weights[regions.vertices])
    points = skin_points(turns, places, rest, *picked).numpy()
    hands, body = points[:, : regions.hands], points[:, regions.hands :]
    series = _contact(scenery, regions, hands, track, fps)
    series["hand_depth_mm"] = _skin_depth(scenery, hands, track)
    series["body_depth_mm"] = _skin_depth(scenery, body, track)

    heights = scenery.terrain.above(points)
    lowest = heights.min(1)
    slides = []
    for foot in regions.feet:
        down = heights[:, foot] < lowest[:, None] + TOUCH
        speed = np.linalg.norm(np.diff(points[:, foot, :2], axis=0), axis=-1) * fps * 100
        slides.append(np.fmin.reduce(np.where(down[1:] & down[:-1], speed, np.nan), axis=1))
    knuckles = places[:, [INDEX[f"{side}_middle1"] for side in SIDES]] - places[:, both("wrist")]
    straight = torch.cosine_similarity(knuckles, places[:, both("wrist")] - places[:, both("elbow")], dim=-1)
    wrists = roma.rotmat_to_unitquat(tensor(rotations[:, both("wrist")])).numpy()  # forearms lie along X
    figure = figure_of(skin)
    trunk = figure.of("pelvis", "spine", "hip", "knee", "head")
    between = torch.cdist(
        figure.spheres(turns, places)[:, trunk], torch.from_numpy(points[:, regions.forearms])
    )
    weight = (figure.masses @ places[:, :22])[:, :2].numpy()
    return series | {
        "prop_depth_mm": _prop_depth(scenery, track, len(pelvis)),
        "self_depth_mm": (figure.radii[trunk] - between.amin(2)).amax(1).relu().numpy() * 1e3,
        "foot_slide_cm_s": np.r_[np.fmax(*slides), np.nan],
        "off_balance_cm": _off_balance(weight, body, heights[:, regions.hands :], fps),
        "floor_gap_mm": np.abs(lowest) * 1e3,
        "wrist_bend_deg": straight.amin(1).clamp(-1, 1).acos().rad2deg().numpy(),
        "wrist_twist_deg": np.degrees(2 * np.arctan2(np.abs(wrists[..., 0]), np.abs(wrists[..., 3]))).max(1),
        "peak_accel_m_s2": np.pad(places.diff(n=2, dim=0).norm(dim=-1).amax(1).numpy() * fps**2, 1),
    }


def check_clip(
    scenery: Solids,
    skin: Skin,
    pelvis: np.ndarray,
    rotations: np.ndarray,
    track: Tracks,
    fps: float,
    factor: float = 1.0,
) -> Check:
    """The figures of a clip at `fps`, and a problem for each one past its limit.

    Lengths come in multiplied by `factor`, and the figures are true ones.
    """
    regions, setting, pieces = _regions_of(skin), digest("check", scenery, skin), []
    for first in range(0, max(1, len(pelvis) - 2), CHUNK):
        lead = min(first, 1)  # differences need frames on either side
        frames = slice(first - lead, first + CHUNK + 2)
        # Rounded, so that the chunks which an edit has left alone are recognised.
        poses = {name: track[name][frames].round(7) + 0.0 for name in scenery.movers}
        clip = pelvis[frames], rotations[frames], poses, fps
        piece = kept((setting, clip), partial(_series, scenery, skin, regions, *clip))
        own = slice(lead, None if frames.stop >= len(pelvis) else lead + CHUNK)
        pieces.append({name: values[own] for name, values in piece.items()})
    figures, problems = {}, []
    for name, limit in LIMITS.items():
        values = np.concatenate([piece[name] for piece in pieces])
        values = values / (factor if name.endswith(("_mm", "_cm", "_cm_s", "_m_s2")) else 1)
        known = values[np.isfinite(values)]
        figures[name] = float((known.mean() if name in AVERAGED else known.max()) if len(known) else 0)
        if figures[name] > limit:
            bad = runs(np.nan_to_num(values) > limit, bridge=len(values))[0]
            problems.append(Problem(MESSAGES[name], *bad))
    for name in ("held_pct", "driven_pct"):
        figures[name] = 100 - figures.pop(f"un{name}")
    return Check(figures, tuple(problems))


def severity(check: Check) -> float:
    """How far past its limits a clip is in all; 0 when it passes."""
    figures = check.figures | {f"un{name}": 100 - check.figures[name] for name in ("held_pct", "driven_pct")}
    return sum(max(0.0, figures[name] / limit - 1) for name, limit in LIMITS.items())
