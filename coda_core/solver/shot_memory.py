"""What the solve of a shot keeps, so that Re-optimize can start from it."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace

import numpy as np
import torch

from ..blocking.beats import Poses
from ..body.figure import Motion
from ..body.rotations import tensor
from ..body.skin import free_skin
from ..contract import Joint
from ..errors import CodaError
from ..geometry.rigid import joint_values, transform
from ..grip.task import Contact
from ..planning.goals import Goals
from ..planning.holds import Hold
from ..planning.planting import Feet
from ..planning.route import Route
from ..script.weight import thing_kilograms
from ..shot import ShotRequest
from ..stages.whole_body import Latent
from .memory import displacement, flattened, flattened_grip, ground_print, landmarks, rebuilt, rebuilt_grip

FORMAT = 2  # 1 differs as the memory of one prop does
RECORDS = {"route": (Route, np.array), "feet": (Feet, np.array), "goals": (Goals, torch.tensor),
           "latent": (Latent, tensor), "motion": (Motion, tensor)}  # fmt: skip


@dataclass(frozen=True)
class ShotSolution:
    """Everything is at MODEL_FPS, on the CPU."""

    tracks: Poses
    joints: dict[str, Joint]  # as solved: a door may have been hung the other way
    holds: list[Hold]
    contacts: list[Contact]  # of each hold
    looks: np.ndarray  # (T, 3)
    route: Route
    feet: Feet
    goals: Goals
    latent: Latent
    motion: Motion


def _setting(request: ShotRequest, movers: list[str]) -> np.ndarray:
    """Changes when anything that stands still does."""
    still = [*request.obstacles.values(), *(t.mesh for t in request.things if t.name not in movers)]
    return sum((mesh.vertices.sum(0) for mesh in still), np.zeros(3)) + sum(ground_print(request.ground))


def remember_shot(solution: ShotSolution, request: ShotRequest) -> dict[str, np.ndarray]:
    names, meshes = list(solution.tracks), {thing.name: thing.mesh for thing in request.things}
    outline = {
        "things": names,
        "joints": {
            n: [j.kind, j.axis.tolist(), j.pivot.tolist(), float(j.closed), float(j.opened)]
            for n, j in solution.joints.items()
        },
        "holds": [
            [hold.target, hold.first, hold.last, contact, [grip.side for grip in hold.grips]]
            for hold, contact in zip(solution.holds, solution.contacts, strict=True)
        ],
    }
    arrays = {
        "shot_format": np.array(FORMAT),
        "outline": np.frombuffer(json.dumps(outline).encode(), np.uint8),
        "setting": _setting(request, names),
        "body": (request.skin or free_skin()).joints,
        "looks": solution.looks,
    }
    for i, name in enumerate(names):
        arrays |= {f"track{i}": solution.tracks[name], f"landmarks{i}": landmarks(meshes[name])}
    for name in RECORDS:
        arrays |= flattened(name, getattr(solution, name))
    arrays |= {name: array.astype(np.float16) for name, array in flattened("latent", solution.latent).items()}
    for i, grip in enumerate(grip for hold in solution.holds for grip in hold.grips):
        arrays |= flattened_grip(i, grip)
    return arrays


def recall_shot(request: ShotRequest) -> tuple[ShotSolution, bool]:
    """The earlier solution for the things as they start now, and whether all else is as it was.

    A hold has no grips where its thing's mesh, or the body, is another one.
    """
    arrays, things = request.memory, {thing.name: thing for thing in request.things}
    if arrays.get("shot_format") not in (1, FORMAT):
        raise CodaError("The take keeps nothing that this version can start from; generate it again.")
    outline = json.loads(arrays["outline"].tobytes())
    if missing := [name for name in outline["things"] if name not in things]:
        raise CodaError(f"'{missing[0]}' is no longer in the scene; generate a new take.")
    same_body = np.allclose(arrays["body"], (request.skin or free_skin()).joints, atol=1e-3)
    found = {
        n: displacement(arrays[f"landmarks{i}"], landmarks(things[n].mesh))
        for i, n in enumerate(outline["things"])
    }
    moves = {name: np.eye(4) if move is None else move for name, move in found.items()}
    joints, opened = {}, {}
    for name, (kind, axis, pivot, *ends) in outline["joints"].items():
        joint, base = (
            Joint(kind, np.array(axis), np.array(pivot), *ends),
            moves.get(things[name].hangs_from, np.eye(4)),
        )
        opened[name] = float(joint_values(joint, (np.linalg.inv(base) @ moves[name])[None])[0])
        joints[name] = replace(
            joint, axis=base[:3, :3] @ joint.axis, pivot=transform(base, joint.pivot[None])[0]
        )
    holds, number = [], 0
    for target, first, last, contact, sides in outline["holds"]:
        grips = [rebuilt_grip(arrays, number + i, side, target) for i, side in enumerate(sides)]
        grips = [grip.moved(tensor(moves[target]), -opened.get(target, 0.0)) for grip in grips]
        kept = tuple(grips) if same_body and found[target] is not None else ()
        is_lifted = contact != "shove" and target not in joints
        holds.append(
            Hold(
                target,
                first,
                last,
                sides[0] if len(sides) == 1 else "both",
                grips=kept,
                sunk=contact == "over",
                kilograms=is_lifted * thing_kilograms(things[target], request.acts),
            )
        )
        number += len(sides)
    tracks = {name: arrays[f"track{i}"] @ np.linalg.inv(moves[name]) for i, name in enumerate(moves)}
    records = {name: rebuilt(arrays, kind, name, convert) for name, (kind, convert) in RECORDS.items()}
    solution = ShotSolution(
        tracks, joints, holds, [hold[3] for hold in outline["holds"]], arrays["looks"], **records
    )
    return solution, same_body and np.allclose(
        arrays["setting"], _setting(request, list(moves)), rtol=1e-6, atol=2e-3
    )
