"""Refuse a request that cannot work, before the long run. NumPy only."""

from __future__ import annotations

import numpy as np

from ..body.posing import spot_of
from ..body.skeleton import JOINTS
from ..body.skin import free_skin
from ..contract import Mesh, Request
from ..errors import CodaError
from ..geometry.rigid import heading_of
from ..shot import MOST_ACTS, MOST_THINGS, ShotRequest
from .movers import movers_of
from .paces import TURN_METRES
from .targets import meet_targets
from .timeline import Segment, lay_out, model_frames, needed_seconds, walk_length
from .weight import HEAVIEST

SMALLEST, LARGEST = 0.02, 5.0  # metres, the prop's longest side
SHORTEST, LONGEST = 1.0, 120.0  # seconds
MOST_TRIANGLES = 3_000_000
DETOUR, ARMS_LENGTH = 0.5, 0.6  # metres that a walk to the prop may add, and that it stops short
FURTHEST_START = 30.0
TURNS_AWAY = 0.9  # metres from which a way is not walked backward
MOST_PINS = 200
FASTEST_WALK, QUICKEST_ACT = 1.5, 0.6  # m/s and seconds, for a first bound on the length of a shot


def walk_up_length(request: Request) -> float:
    """Roughly how far the character must walk from the given start to the prop, with its turn toward it."""
    return 0.0 if request.start is None else _walk_length(request, request.start)


def _walk_length(request: Request, spot: np.ndarray) -> float:
    ways = request.prop.base.vertices[:, :2] - spot[:2]
    # The far side, since the prop's front may face away.
    far = float(np.linalg.norm(ways, axis=1).max())
    turn = abs(float(np.angle(np.exp(1j * (heading_of(ways.mean(0)) - spot[2])))))
    return max(0.0, far + min(0.25 * far, DETOUR) - ARMS_LENGTH) + TURN_METRES * turn


def end_spot(request: Request | ShotRequest) -> np.ndarray | None:
    """(3,) where the take must end. A loop with no start ends wherever the solver begins it."""
    asked = request.directions
    if asked.loops:
        return request.start
    return spot_of(request.skin or free_skin(), asked.end_pose) if asked.end_pose else None


def _walk_off_length(request: Request) -> float | None:
    if not request.directions.ends_posed:
        return None
    spot = end_spot(request)
    carried = sum(walk_length(step) for step in request.steps if step.walk)
    # The person turns from the prop to go, and once more on getting there.
    far = 0.0 if spot is None else _walk_length(request, spot)
    return carried + far + TURN_METRES * np.pi * (far + carried > TURNS_AWAY)


def natural_seconds(request: Request) -> float:
    """As long as a person would need for the request's steps."""
    return min(
        LONGEST,
        needed_seconds(request.steps, request.prop, walk_up_length(request), _walk_off_length(request)),
    )


def segments_of(request: Request, detour: float = 0.0) -> list[Segment]:
    """The request's steps on its timeline, meeting its target poses. detour: more metres to walk first."""
    frames = model_frames(request.frames, request.fps)
    return meet_targets(
        lay_out(
            request.steps, request.prop, frames, walk_up_length(request) + detour, _walk_off_length(request)
        ),
        request,
        frames,
    )


def _check_meshes(meshes: list[Mesh]) -> None:
    if sum(len(mesh.faces) for mesh in meshes) > MOST_TRIANGLES:
        raise CodaError(
            f"The prop and its surroundings exceed {MOST_TRIANGLES:,} triangles; decimate or hide some."
        )
    if not all(np.isfinite(mesh.vertices).all() for mesh in meshes):
        raise CodaError("A mesh has vertices that are not numbers; delete or mend them.")


def _check_clip(request: Request | ShotRequest) -> None:
    seconds = SHORTEST if request.frames is None else request.frames / request.fps
    if not SHORTEST <= seconds <= LONGEST + 0.1:
        raise CodaError(f"The clip would last {seconds:.3g} s; choose {SHORTEST:g} to {LONGEST:g} seconds.")
    if request.start is not None and np.linalg.norm(request.start[:2]) > FURTHEST_START:
        raise CodaError(f"The character stands over {FURTHEST_START:g} m from the prop; move it nearer.")
    if (end := end_spot(request)) is not None and np.linalg.norm(end[:2]) > FURTHEST_START:
        raise CodaError(f"The end pose is over {FURTHEST_START:g} m from the prop; move it nearer.")
    _check_directions(request)


def _check_directions(request: Request | ShotRequest) -> None:
    asked = request.directions
    if len(asked.pins) > MOST_PINS:
        raise CodaError(f"A take has at most {MOST_PINS} pins; delete some.")
    for pin in asked.pins:
        if not 0 <= pin.frame < (request.frames or 0):
            raise CodaError("A pin lies outside the take; move it inside, or delete it.")
        if not pin.joints or not set(pin.joints) <= set(range(len(JOINTS))):
            raise CodaError("A pin has no bones of the body; delete it, and pin the pose again.")
    poses = [pose for pose in (asked.end_pose, asked.lead_in, *(pin.pose for pin in asked.pins)) if pose]
    points = [
        *(handle.point for handle in asked.handles),
        *(part for p in poses for part in vars(p).values()),
    ]
    if not all(np.isfinite(each).all() for each in points):
        raise CodaError("A pin or a handle has a place that is not a number; delete or reset it.")
    if any(np.linalg.norm(h.point) > FURTHEST_START for h in asked.handles if h.kind != "look"):
        raise CodaError(f"A handle is over {FURTHEST_START:g} m from the prop; move it nearer.")
    if asked.clock is not None and asked.clock.shape != (request.frames,):
        raise CodaError("The steps' clock must give one old frame for each frame of the clip.")


def _check_weights(kilograms: list[float | None]) -> None:
    if not all(each is None or 0 <= each <= HEAVIEST for each in kilograms):
        raise CodaError(f"A weight must be from 0 to {HEAVIEST:g} kg; correct it, or leave it to be guessed.")


def validate_shot(request: ShotRequest) -> None:
    _check_meshes([*(thing.mesh for thing in request.things), *request.obstacles.values()])
    _check_clip(request)
    _check_weights([thing.kilograms for thing in request.things])
    if request.memory:
        return
    if not request.acts:
        raise CodaError('There is nothing to do; type a prompt such as "put the mug on the shelf".')
    if len(request.acts) > MOST_ACTS or len(movers_of(request)) > MOST_THINGS:
        raise CodaError(f"A shot has at most {MOST_ACTS} steps and {MOST_THINGS} things that move; split it.")
    handled = {name for act in request.acts for name in act.things} & movers_of(request)
    for thing in (thing for thing in request.things if thing.name in handled):
        size = np.ptp(thing.mesh.vertices, axis=0).max() if len(thing.mesh.faces) else 0.0
        if not SMALLEST / 4 <= size <= LARGEST:
            raise CodaError(
                f"'{thing.name}' is {size:.3g} m across; check its scale, and the scene's unit scale."
            )
    stated = sum(act.seconds or 0 for act in request.acts)
    walks = sum(act.place.distance or 0 for act in request.acts if act.place)
    seconds = LONGEST if request.frames is None else request.frames / request.fps
    if stated + walks / FASTEST_WALK + QUICKEST_ACT * len(request.acts) > seconds:
        remedy = "ask for less" if request.frames is None else "raise the duration, or set it to auto"
        raise CodaError(f"These steps need more than {seconds:.3g} seconds; {remedy}.")


def validate(request: Request) -> None:
    prop = request.prop
    own = [mesh for mesh in (prop.base, prop.part) if mesh is not None]
    meshes = own + ([prop.obstacles] if prop.obstacles is not None else [])
    if any(not len(mesh.faces) for mesh in own):
        raise CodaError("The prop has no faces; pick an object that is or holds a mesh with faces.")
    _check_meshes(meshes)
    size = np.ptp(np.concatenate([mesh.vertices for mesh in own]), axis=0).max()
    if not SMALLEST <= size <= LARGEST:
        raise CodaError(
            f"The prop is {size:.3g} m across; scale it to between {SMALLEST:g} and {LARGEST:g} m, "
            "or check the scene's unit scale."
        )
    for mesh in own:
        a, b, c = mesh.vertices[mesh.faces].swapaxes(0, 1)
        if not np.cross(b - a, c - a).any():
            raise CodaError("The prop's faces have no area; check its scale and its mesh.")
    _check_clip(request)
    _check_weights([prop.kilograms])
    if request.track is None:
        if request.hands:
            raise CodaError("Hand paths need the object's track beside them.")
        if not request.steps:
            raise CodaError('There is nothing to do; type a prompt such as "open it", or animate the prop.')
        segments_of(request)
    for side, points in request.hands.items():
        if points.shape != (request.frames, 6, 3) or not np.isfinite(points).all():
            raise CodaError(f"The {side} hand's path must give six finite points in every frame.")
        size = np.median(np.linalg.norm(points[:, 1:] - points[:, :1], axis=-1).max(1))
        if not 0.05 < size < 0.4:
            raise CodaError(f"The {side} hand is {size:.3g} m long; give its path in metres.")
