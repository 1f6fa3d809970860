"""The prop and its surroundings for MuJoCo. One set of rules gives every prop its mass and friction."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...coda_core.contract import Joint, Mesh
from ...coda_core.geometry.rigid import joint_poses, merge, sample_surface, transform
from .clip import Clip
from .convex import convex_pieces
from .humanoid import HAND_BONES
from .mjcf import BODY, HAND, PROP, SCENERY, Document, add

SURFACE_MASS = 2.5  # kg/m²; a board has two sides, so it weighs as 8 mm of plywood does
FRICTION = 0.6  # against the surroundings; against skin, the skin's counts
DRAG = 2.0  # N of dry friction in the joint, felt at the part's far edge
DAMPING = 2.0  # N s/m there
HOLDING = 1.2  # further dry friction, over the most that gravity can do, so that a lid stays where it is left
GRAVITY = 9.81
COLOURS = {"base": (0.55, 0.62, 0.7), "part": (0.95, 0.6, 0.2), "scenery": (0.72, 0.7, 0.66)}


class _Mass(NamedTuple):
    mass: float
    centre: np.ndarray
    inertia: np.ndarray  # (3, 3) about the centre


def prop_document(clip: Clip) -> Document:
    """The bodies' frames are the world's in the first frame. The base is fixed unless the take moves it."""
    document, prop, track = Document(), clip.prop, clip.track
    passing = _skin_path(clip)
    base = add(document.world, "body", name="base")
    if clip.base_moves:
        add(base, "freejoint", name="base")
    whole = prop.base if prop.joint or not prop.part else merge([prop.base, prop.part])
    # A fixed prop may have been modelled inside its table or wall.
    meets = BODY | HAND | (SCENERY if clip.base_moves else 0)
    _add_solid(document, base, whole, transform(np.linalg.inv(track.base), passing), meets)
    if prop.part and prop.joint:
        part = add(base, "body", name="part")
        _add_joint(part, prop.joint, _mass_of(prop.part), clip.lever)
        _add_solid(document, part, prop.part, transform(np.linalg.inv(track.part), passing), meets)
    if prop.obstacles:
        if clip.base_moves:
            surface = sample_surface(whole, 300, np.random.default_rng(0))[0]
            passing = np.concatenate([passing, transform(track.base, surface)], 1)
        _add_shapes(document, document.world, "scenery", prop.obstacles, passing, SCENERY, 0)
    return document


def _skin_path(clip: Clip) -> np.ndarray:
    """(T, N, 3) where the skin goes: many points of the hands, and some of the rest."""
    owners, rng = clip.skin.weights.argmax(1), np.random.default_rng(0)
    on_hand = np.isin(owners, HAND_BONES)
    picked = np.r_[rng.choice(np.flatnonzero(on_hand), 400), rng.choice(np.flatnonzero(~on_hand), 400)]
    return np.stack([transform(clip.bones[:, owners[i]], clip.skin.vertices[[i]])[:, 0] for i in picked], 1)


def _add_solid(document: Document, body: Element, mesh: Mesh, passing: np.ndarray, meets: int) -> None:
    mass, centre, inertia = _mass_of(mesh)
    add(body, "inertial", pos=centre, mass=mass, fullinertia=inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])
    _add_shapes(document, body, body.attrib["name"], mesh, passing, PROP, meets)


def _add_shapes(
    document: Document, body: Element, name: str, mesh: Mesh, passing: np.ndarray, kind: int, meets: int
) -> None:
    document.add_look(body, name, mesh, COLOURS[name])
    for number, corners in enumerate(convex_pieces(mesh, passing.reshape(-1, 3))):
        document.add_hull(
            body, f"{name}_{number}", corners, contype=kind, conaffinity=meets, friction=FRICTION, group=3
        )


def _mass_of(mesh: Mesh) -> _Mass:
    """As a shell, since a model's thickness says little, and many have none."""
    a, b, c = mesh.vertices[mesh.faces].swapaxes(0, 1)
    mass = SURFACE_MASS * float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum()) / 2
    points = sample_surface(mesh, 20_000, np.random.default_rng(0))[0]
    spread = np.cov(points.T) + 1e-6 * np.eye(3)
    return _Mass(mass, points.mean(0), mass * (np.trace(spread) * np.eye(3) - spread))


def _add_joint(body: Element, joint: Joint, part: _Mass, lever: float) -> None:
    """It only resists: it has no spring and no actuator."""
    values = np.linspace(joint.closed, max(joint.opened, joint.closed + 1e-3), 50)
    heights = transform(joint_poses(joint, values), part.centre[None])[:, 0, 2]
    weight = part.mass * GRAVITY * np.abs(np.gradient(heights, values)).max()
    add(
        body,
        "joint",
        name="part",
        type=joint.kind,
        axis=joint.axis,
        pos=joint.pivot,
        range=values[[0, -1]],
        frictionloss=DRAG * lever + HOLDING * weight,
        damping=DAMPING * lever**2,
        solreffriction=(0.005, 1),
        solimpfriction=(0.999, 0.999, 0.001),  # or a lid would creep shut
    )
