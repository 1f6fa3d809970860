"""What a solve keeps, so that the next one can start from it. It is stored as named plain arrays."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import torch
from scipy.spatial.transform import Rotation

from ..body.figure import Motion
from ..body.rotations import tensor
from ..body.skin import free_skin
from ..contract import Ground, Mesh, Prop, Request, Track
from ..geometry.rigid import compose, joint_values, transform
from ..grip.grip import Grip, Span
from ..planning.goals import Goals
from ..planning.holds import Hold
from ..planning.planting import Feet
from ..planning.route import Route
from ..planning.stance import Stances
from ..stages.whole_body import Latent

FORMAT = 2  # 1 differs only in its body noise, which was for a prior that starts from nothing
LANDMARKS = 24


@dataclass(frozen=True)
class Plan:
    holds: list[Hold]
    stances: Stances
    route: Route
    feet: Feet
    goals: Goals


@dataclass(frozen=True)
class Solution:
    """Everything is at MODEL_FPS, on the CPU."""

    facing: float
    track: Track
    carrier: np.ndarray
    plan: Plan
    latent: Latent
    motion: Motion


@dataclass(frozen=True)
class Recalled:
    solution: Solution
    same_setting: bool  # the obstacles and the start are as they were
    same_hint: bool


def member_names(kind: Any) -> list[str]:
    """Of a dataclass or a named tuple."""
    return list(kind._fields) if hasattr(kind, "_fields") else [f.name for f in fields(kind)]


def _stored(kind: Any) -> list[str]:
    """The motion stands in for the performance, and the terrain is read again."""
    return [name for name in member_names(kind) if name not in ("performance", "terrain")]


def flattened(prefix: str, record: Any) -> dict[str, np.ndarray]:
    return {f"{prefix}.{name}": np.asarray(getattr(record, name)) for name in _stored(record)}


def rebuilt(arrays: dict[str, np.ndarray], kind: Any, prefix: str, convert: Any = np.array) -> Any:
    return kind(*(convert(arrays[f"{prefix}.{name}"]) for name in _stored(kind)))


def flattened_grip(number: int, grip: Grip) -> dict[str, np.ndarray]:
    """Without its side and target."""
    return {name: a for name, a in flattened(f"grip{number}", grip).items() if a.dtype.kind != "U"}


def rebuilt_grip(arrays: dict[str, np.ndarray], number: int, side: str, target: str) -> Grip:
    shape = {n: tensor(arrays[f"grip{number}.{n}"]) for n in ("turn", "centre", "offset", "angles", "roll")}
    style, span, cost = (arrays[f"grip{number}.{name}"].tolist() for name in ("style", "span", "cost"))
    return Grip(side, target, style, span=Span(*span), cost=cost, **shape)


def landmarks(mesh: Mesh | None) -> np.ndarray:
    if mesh is None:
        return np.zeros((0, 3))
    return mesh.vertices[np.linspace(0, len(mesh.vertices) - 1, LANDMARKS).astype(int)]


def ground_print(ground: Ground | None) -> list[float]:
    """Changes with its shape."""
    return [] if ground is None else [float(np.nansum(np.abs(ground.heights), dtype=float)) * ground.cell**2]


def _setting(request: Request) -> np.ndarray:
    around = request.prop.obstacles
    shape = [] if around is None or not len(around.faces) else [len(around.faces), *around.vertices.sum(0)]
    return np.r_[shape, [] if request.start is None else request.start, ground_print(request.prop.ground)]


def _hint(request: Request) -> np.ndarray:
    return np.zeros(0) if request.grip_hint is None else request.grip_hint


def remember(solution: Solution, request: Request) -> dict[str, np.ndarray]:
    plan = solution.plan
    arrays = {"format": np.array(FORMAT), "facing": np.array(solution.facing), "carrier": solution.carrier}
    arrays |= {
        "setting": _setting(request),
        "hint": _hint(request),
        "joints": (request.skin or free_skin()).joints,
    }
    arrays |= {f"landmarks.{name}": landmarks(getattr(request.prop, name)) for name in ("base", "part")}
    for name in ("stances", "route", "feet", "goals"):
        arrays |= flattened(name, getattr(plan, name))
    arrays |= flattened("track", solution.track) | flattened("motion", solution.motion)
    arrays |= {name: array.astype(np.float16) for name, array in flattened("latent", solution.latent).items()}
    grips = [(hold, grip) for hold in plan.holds for grip in hold.grips]
    arrays["grips"] = np.array(
        [[h.first, h.last, h.target == "part", g.side == "left"] for h, g in grips], int
    ).reshape(-1, 4)
    for i, (_, grip) in enumerate(grips):
        arrays |= flattened_grip(i, grip)
    return arrays


def displacement(before: np.ndarray, now: np.ndarray) -> np.ndarray | None:
    """The rigid motion (4, 4) between two sets of landmarks; None when the mesh is another one."""
    if before.shape != now.shape:
        return None
    if not len(now) or np.abs(before - now).max() < 1e-5:
        return np.eye(4)
    turn = Rotation.align_vectors(now - now.mean(0), before - before.mean(0))[0].as_matrix()
    pose = compose(turn, now.mean(0) - turn @ before.mean(0))
    return pose if np.abs(transform(pose, before) - now).max() < 1e-3 else None


def _moved_grip(grip: Grip, prop: Prop, moves: dict[str, np.ndarray]) -> Grip:
    """The same hold of a solid that now starts the clip in another pose."""
    opened = 0.0
    if prop.joint is not None and grip.target == "part":
        opened = joint_values(prop.joint, (moves["part"] @ np.linalg.inv(moves["base"]))[None])[0]
    return grip.moved(tensor(moves[grip.target]), -opened)


def recall(request: Request) -> Recalled | None:
    """The earlier solution, for the prop as it starts now. None when there is none that fits."""
    arrays, prop = request.memory, request.prop
    if "format" not in arrays or arrays["format"] not in (1, FORMAT):
        return None
    if not np.allclose(arrays["joints"], (request.skin or free_skin()).joints, atol=1e-3):
        return None
    base, part = (
        displacement(arrays[f"landmarks.{n}"], landmarks(getattr(prop, n))) for n in ("base", "part")
    )
    if base is None or part is None:
        return None
    moves = {"base": base, "part": base if prop.part is None else part}

    holds: dict[tuple[int, int, str], Hold] = {}
    for i, (first, last, on_part, left) in enumerate(arrays["grips"].tolist()):
        target = "part" if on_part else "base"
        grip = rebuilt_grip(arrays, i, "left" if left else "right", target)
        hold = holds.get((first, last, target), Hold(target, first, last, "auto"))
        holds[first, last, target] = replace(hold, grips=(*hold.grips, _moved_grip(grip, prop, moves)))
    goals = rebuilt(arrays, Goals, "goals", torch.tensor)
    plan = Plan(
        list(holds.values()),
        rebuilt(arrays, Stances, "stances"),
        rebuilt(arrays, Route, "route"),
        rebuilt(arrays, Feet, "feet"),
        goals,
    )
    track = Track(*(arrays[f"track.{name}"] @ np.linalg.inv(move) for name, move in moves.items()))
    latent, motion = rebuilt(arrays, Latent, "latent", tensor), rebuilt(arrays, Motion, "motion", tensor)

    def same(name: str, now: np.ndarray) -> bool:
        return arrays[name].shape == now.shape and np.allclose(arrays[name], now, rtol=0, atol=2e-3)

    solution = Solution(float(arrays["facing"]), track, arrays["carrier"], plan, latent, motion)
    return Recalled(solution, same("setting", _setting(request)), same("hint", _hint(request)))
