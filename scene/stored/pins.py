"""The shown take's pins. Their markers say where they are, and whether they still exist."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

import bpy
import numpy as np

from ...coda_core.body.skeleton import ARM, INDEX, JOINTS, LEG
from ...coda_core.errors import CodaError
from ..blender.markers import marked_frames, set_markers

TAG = "coda_pin"
_PARTS = {
    **dict.fromkeys(("collar", *ARM), "arm"),
    **dict.fromkeys((*LEG, "foot"), "leg"),
    **dict.fromkeys(("neck", "head"), "head"),
    **dict.fromkeys(("spine1", "spine2", "spine3"), "spine"),
    "pelvis": "hips",
}
MOST_NAMED = 3  # parts in a label


@dataclass(frozen=True)
class HeldPin:
    frame: int  # of the scene: where the pose belongs
    marked: int  # where she wants it
    joints: tuple[int, ...]
    packed: str  # its `moves`, which the panel never needs

    @property
    def moves(self) -> np.ndarray:
        """(52, 4, 4) that take each joint's bone from its rest in the armature to its place in the scene."""
        try:
            return np.frombuffer(base64.b64decode(self.packed), "<f8").reshape(len(JOINTS), 4, 4)
        except ValueError as error:
            raise CodaError(
                f"The pin at frame {self.marked} is damaged; delete it, and pin again."
            ) from error

    @property
    def label(self) -> str:
        sided = (JOINTS[joint].rpartition("_") for joint in self.joints)
        parts = dict.fromkeys(f"{side} {_PARTS.get(name, 'fingers')}".strip() for side, _, name in sided)
        return ", ".join(parts) if len(parts) <= MOST_NAMED else "body"


def pack_moves(moves: np.ndarray) -> str:
    return base64.b64encode(moves.astype("<f8").tobytes()).decode()


def pins_now(scene: bpy.types.Scene) -> list[HeldPin]:
    """In order of time. A marker that she has duplicated is one more pin."""
    records = scene.coda.take.directions.pins
    marked = [(records[n], frame) for n, frame in marked_frames(scene, TAG) if 0 <= n < len(records)]
    pins = [
        HeldPin(r.frame, frame, tuple(INDEX[name] for name in r.joints.split() if name in INDEX), r.moves)
        for r, frame in marked
    ]
    return sorted(pins, key=lambda pin: (pin.marked, pin.frame))


def set_pins(scene: bpy.types.Scene, pins: Iterable[HeldPin]) -> None:
    records = scene.coda.take.directions.pins
    records.clear()
    for pin in pins:
        record = records.add()
        record.name, record.frame, record.marked, record.moves = pin.label, pin.frame, pin.marked, pin.packed
        record.joints = " ".join(JOINTS[joint] for joint in pin.joints)
    mark_pins(scene)


def mark_pins(scene: bpy.types.Scene) -> None:
    set_markers(scene, TAG, [(f"Pin: {r.name}", r.marked) for r in scene.coda.take.directions.pins])


def pins_print(pins: Iterable[HeldPin]) -> str:
    """Empty for none."""
    return " ".join(hashlib.sha256(repr(pin).encode()).hexdigest()[:12] for pin in pins)
