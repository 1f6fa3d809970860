"""The joints of what is turned or pressed: levers, knobs, wheels and buttons."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...contract import Joint, Mesh
from ..rigid import direction
from .evidence import Evidence
from .find import NO_EVIDENCE
from .frames import own_axes
from .surface import Surface, has_area
from .survey import FRONT, UP
from .touch import first_hits, nearest_faces, spread

Shape = Literal["lever", "stick", "knob", "wheel"]

USUAL = {"lever": 40.0, "stick": 40.0, "knob": 90.0, "wheel": 360.0}  # degrees
WHEEL = 0.12  # metres across, from which something round is a wheel
EVEN = 0.12  # the share by which a round part's spread may differ from one direction to another
SLENDER = 2.5  # length over width, from which a part that stands out of its mount is a stick
LOPSIDED = 0.12  # of its width: how far a lever's middle lies from its spindle
REACH = 0.05  # metres from a part within which its mount is looked for
SEATED = 0.0015  # metres beyond the least gap, within which the part meets its mount
STROKES = 0.002, 0.006  # of a button, in metres


@dataclass(frozen=True)
class _Seat:
    """A part, and where it meets its mount."""

    mount: Mesh | None
    points: np.ndarray  # (N, 3) spread by area
    vertices: np.ndarray
    axes: np.ndarray  # (3, 3) its own, as rows
    patch: np.ndarray  # (K, 3) its points on the mount
    normals: np.ndarray  # (K, 3) the mount's there

    def middle(self, points: np.ndarray) -> np.ndarray:
        local = points @ self.axes.T
        return (local.min(0) + local.max(0)) / 2 @ self.axes

    def length(self, way: np.ndarray) -> float:
        return float(np.ptp(self.vertices @ way))

    def facing(self, way: np.ndarray) -> float:
        """From 0 to 1: how squarely the mount's surface lies across `way`."""
        return float(np.mean((self.normals @ way) ** 2))

    def free_side(self, axis: np.ndarray) -> np.ndarray:
        """`axis` or its opposite, whichever points away from the mount."""
        offset = (self.points.mean(0) - self.middle(self.patch)) @ axis
        if abs(offset) < 0.1 * self.length(axis) and self.mount:  # on a shaft that goes right through it
            offset = (self.middle(self.vertices) - self.middle(self.mount.vertices)) @ axis
        return axis * (np.sign(offset + 1e-3 * axis @ (FRONT + 0.5 * UP)) or 1.0)


def _seat(mount: Mesh | None, part: Mesh, evidence: Evidence) -> _Seat:
    surface, probes = Surface(part, 6000), spread(part, 400)
    patch, normals = probes, np.zeros((1, 3))
    if mount:
        gaps = nearest_faces(mount, probes, REACH)[0]
        first = probes[gaps <= gaps.min() + SEATED]
        # A stem that goes through its mount has no corner there, so it needs closer points.
        close = (np.abs(surface.points - np.clip(surface.points, first.min(0), first.max(0))) < 0.02).all(1)
        probes = np.r_[first, surface.points[close][:: close.sum() // 800 + 1]]
        gaps, normals = nearest_faces(mount, probes, REACH)
        touching = gaps <= gaps.min() + SEATED
        patch, normals = probes[touching], normals[touching]
    return _Seat(mount, surface.points, part.vertices, own_axes(surface, None, evidence.axes), patch, normals)


def _round_axis(seat: _Seat) -> np.ndarray | None:
    """The one axis about which it is evenly spread, as a disc, a cross or a short cylinder is."""
    spreads, axes = np.linalg.eigh(np.cov(seat.points.T))
    thin, middle, long = np.sqrt(np.maximum(spreads, 1e-12))
    flat, tall = middle > (1 - EVEN) * long, thin > (1 - EVEN) * middle
    if flat == tall or (tall and long > SLENDER * middle):
        return None
    axis = axes[:, 0 if flat else 2]
    own = seat.axes[np.abs(seat.axes @ axis).argmax()]  # exact, where the samples are a little off
    return np.asarray(own if abs(own @ axis) > 0.99 else axis)


def _stick_axis(seat: _Seat, along: np.ndarray) -> np.ndarray:
    """A stick swings in the upright plane that it leans in; an upright one, along its mount."""
    if abs(along @ UP) < 0.98:
        return direction(np.cross(UP, along))
    level = [axis for axis in seat.axes if abs(axis @ UP) < 0.5]
    base = seat.mount.vertices if seat.mount else seat.vertices
    return min(level, key=lambda axis: round(np.ptp(base @ axis), 2) + 1e-3 * abs(axis @ FRONT))


def _spindle(seat: _Seat, evidence: Evidence) -> tuple[np.ndarray, np.ndarray, Shape]:
    middle, foot = seat.points.mean(0), seat.middle(seat.patch)
    lengths = np.array([seat.length(axis) for axis in seat.axes])
    along = seat.axes[lengths.argmax()]
    symmetric = _round_axis(seat)
    if evidence.axis is not None and np.any(evidence.axis):
        axis = direction(np.asarray(evidence.axis, float))
    elif symmetric is not None:
        axis = symmetric
    else:
        axis = max(seat.axes, key=lambda axis: seat.facing(axis) - 0.01 * seat.length(axis) / lengths.max())
        stands_out = seat.facing(along) > 0.4 and lengths.max() > SLENDER * np.median(lengths)
        if stands_out and not evidence.says("key", "knob", "dial"):
            hinted = (
                evidence.origin is not None and np.linalg.norm(evidence.origin - foot) < 0.25 * lengths.max()
            )
            return _stick_axis(seat, along), np.asarray(evidence.origin if hinted else foot), "stick"
    width = max(seat.length(other) for other in seat.axes if abs(other @ axis) < 0.8)

    def aside(point: np.ndarray, other: np.ndarray) -> float:
        return float(np.linalg.norm(np.cross(point - other, axis))) / max(width, 1e-6)

    pivot = foot
    if symmetric is not None and (aside(foot, middle) < LOPSIDED or width > WHEEL):
        boxed = seat.middle(seat.vertices)  # exact, but not the middle of three or five spokes
        pivot = min((boxed, foot), key=lambda point: aside(point, middle))
        pivot = pivot if aside(pivot, middle) < 0.02 else middle
    if evidence.pivot is not None:
        pivot = evidence.pivot
    elif evidence.origin is not None and aside(evidence.origin, pivot) < (0.02 if pivot is not foot else 0.1):
        pivot = evidence.origin
    return axis, pivot, "lever" if aside(middle, pivot) > LOPSIDED else "wheel" if width > WHEEL else "knob"


def _within(joint: Joint, evidence: Evidence) -> Joint:
    """Her limits bind. Where they leave no room the natural way, it goes the other."""
    if evidence.limits is None or evidence.axis is None:
        return joint
    low, high = sorted(np.sign(joint.axis @ evidence.axis) * np.array(evidence.limits))
    side = 1 if high >= min(-low, 0.25 * joint.opened) else -1
    low, high = sorted((side * low, side * high))
    return Joint(joint.kind, side * joint.axis + 0.0, joint.pivot, 0.0, float(min(high, joint.opened)))


def find_spindle(mount: Mesh | None, part: Mesh, evidence: Evidence = NO_EVIDENCE) -> Joint | None:
    """Positive takes a lever's free end down, and all else clockwise as seen from the free side."""
    if not has_area(part):
        return None
    seat = _seat(mount, part, evidence)
    axis, pivot, shape = _spindle(seat, evidence)
    axis = -seat.free_side(axis)
    if shape in ("lever", "stick"):
        swing = direction(np.cross(axis, seat.points.mean(0) - pivot))
        if abs(swing @ UP) > 0.1:
            axis = axis * -np.sign(swing @ UP)
        elif shape == "stick":
            axis = axis * (np.sign(swing @ FRONT) or 1.0)
    cranked = shape == "lever" and evidence.says("crank", "winch")
    usual = float(np.radians(USUAL["wheel" if cranked else shape]))
    return _within(Joint("hinge", axis + 0.0, np.array(pivot, float), 0.0, usual), evidence)


def find_plunger(mount: Mesh | None, part: Mesh, evidence: Evidence = NO_EVIDENCE) -> Joint | None:
    """A slide into the mount, by half of what stands proud of it."""
    if not has_area(part):
        return None
    seat = _seat(mount, part, evidence)
    middle, size = seat.middle(seat.vertices), float(np.linalg.norm(np.ptp(part.vertices, axis=0)))

    def hit(out: np.ndarray, way: np.ndarray, reach: float) -> float:
        face = middle + out * (seat.length(out) / 2 + 2e-4)
        return float(first_hits(mount, face[None], way, reach)[0]) if mount else np.inf

    def openness(out: np.ndarray) -> float:
        clear, backed = np.isinf(hit(out, out, 0.5)), np.isfinite(hit(out, -out, seat.length(out) + 0.03))
        habit = 0.1 * seat.free_side(out) @ out - 0.3 * seat.length(out) / size
        return float(2 * clear + backed + 0.5 * seat.facing(out) + habit)

    given = evidence.kind == "slide" and evidence.axis is not None and np.any(evidence.axis)
    axes = direction(np.array([evidence.axis], float)) if given else seat.axes
    out = max((*axes, *-axes), key=openness)
    proud = min(hit(out, -out, size), seat.length(out))
    joint = Joint("slide", -out + 0.0, middle, 0.0, float(np.clip(proud / 2, *STROKES)))
    return _within(joint, evidence) if given else joint


def is_round(part: Mesh) -> bool:
    """Whether its outline from above is nearer a circle than a square."""
    compass = np.exp(1j * np.radians(np.arange(0, 180, 7.5)))
    points = part.vertices[:: len(part.vertices) // 2000 + 1]
    widths = np.ptp(points[:, :2] @ np.array([compass.real, compass.imag]), axis=0)
    return bool(widths.min() > 0.82 * widths.max())
