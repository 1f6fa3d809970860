"""The panel's settings as the values that the rest of `scene` works with."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...coda_core.contract import Joint
from ...coda_core.errors import CodaError
from ..blender.changes import in_scene
from ..blender.meshes import is_character
from ..blender.movers import Mover, prop_mover

_quiet = False


@contextmanager
def quietly() -> Iterator[None]:
    """Settings written in this block do not count as her edits."""
    global _quiet
    before, _quiet = _quiet, True
    try:
        yield
    finally:
        _quiet = before


def is_her_edit() -> bool:
    return not _quiet


def picked_prop(settings: Any) -> Mover:
    if not in_scene(settings.id_data, settings.prop):
        raise CodaError("No object is picked; choose the prop in the panel's Object field.")
    if is_character(settings.prop) or (settings.rig and settings.prop.parent == settings.rig):
        raise CodaError(f"'{settings.prop.name}' is the character; pick the prop that it should handle.")
    return prop_mover(settings.prop)


def optional_prop(settings: Any) -> Mover | None:
    return picked_prop(settings) if in_scene(settings.id_data, settings.prop) else None


def picked_part(settings: Any) -> Mover | None:
    """The part that she has chosen; None also while it is found for her."""
    if settings.find_part or settings.part is None:
        return None
    part = Mover(settings.part, settings.part_bone if settings.part.type == "ARMATURE" else "")
    if not in_scene(settings.id_data, part.owner) or not part.exists:
        raise CodaError(f"The part '{part.name}' is no longer in the scene; pick another.")
    return part


def reset_part(settings: Any) -> None:
    """Leaves the part and its joint to be found."""
    with quietly():
        settings.find_part = settings.find_joint = True
    show_found(settings, None, None)


def read_joint(settings: Any) -> Joint | None:
    """The joint in the panel, in the scene's space."""
    if settings.joint_kind == "NONE":
        return None
    axis, pivot = np.array(settings.axis, float), np.array(settings.pivot, float)
    if np.linalg.norm(axis) < 1e-6:
        raise CodaError("The joint's axis is zero; give it a direction, or let the joint be found.")
    axis /= np.linalg.norm(axis)
    if settings.joint_kind == "HINGE":
        joint = Joint("hinge", axis, pivot, settings.closed_angle, settings.opened_angle)
    else:
        joint = Joint("slide", axis, pivot, settings.closed_offset, settings.opened_offset)
    if joint.opened == joint.closed:
        raise CodaError("The joint's range is empty; set how far it opens, or let the joint be found.")
    return joint


def show_found(settings: Any, part: Mover | None, joint: Joint | None) -> None:
    """Fills in whatever she has left to be found. The joint is in the scene's space."""
    with quietly():
        if settings.find_part:
            settings.part, settings.part_bone = (part.owner, part.bone) if part else (None, "")
        if settings.find_joint:
            show_joint(settings, joint)


def show_joint(settings: Any, joint: Joint | None) -> None:
    settings.joint_kind = joint.kind.upper() if joint else "NONE"
    settings.joint_doubtful = bool(joint and joint.doubtful)
    if joint:
        settings.axis, settings.pivot = joint.axis.round(7) + 0.0, joint.pivot  # no -0.00
        if joint.kind == "hinge":
            settings.closed_angle, settings.opened_angle = joint.closed, joint.opened
        else:
            settings.closed_offset, settings.opened_offset = joint.closed, joint.opened
