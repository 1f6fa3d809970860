"""Why Blender shows something elsewhere than it was put, and what she can do about it."""

from __future__ import annotations

from typing import NamedTuple

import bpy

from .animation import drivers_of, is_simulated, nla_interferes, strip_curves
from .meshes import Piece
from .movers import Mover

SIMULATIONS = ("CLOTH", "SOFT_BODY")
MAKE_USABLE = "press Make Usable in the panel"


class Cause(NamedTuple):
    what: str
    remedy: str


def hindrance(mover: Mover) -> Cause | None:
    """What has the last word over its keys."""
    name = f"'{mover.name}'"
    constraints = [c for c in mover.holder.constraints if c.enabled and c.influence]
    if is_simulated(mover):
        return Cause(f"The rigid body physics of {name}", "tick Animated there")
    if drivers_of(mover):
        return Cause(f"A driver on {name}", "mute it, or drive one channel from one custom float property")
    if nla_interferes(mover.owner) or strip_curves(mover):
        return Cause(
            f"An NLA strip of {name}", "mute its track, and let the action replace at full influence"
        )
    if constraints:
        likeliest = min(constraints, key=lambda constraint: constraint.type.startswith("LIMIT"))
        return Cause(f"The constraint '{likeliest.name}' of {name}", "switch it off, or widen its limits")
    return None


def deformation(piece: Piece) -> Cause:
    """What moves its faces against the object or bone that carries them."""
    obj, name = piece.owner, f"'{piece.owner.name}'"
    shown = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    others = [modifier for modifier in shown if modifier.type != "ARMATURE"]
    for modifier in (each for each in others if each.type in SIMULATIONS):
        return Cause(f"The physics modifier '{modifier.name}' of {name}", "switch it off")
    for modifier in (each for each in others if _looks_elsewhere(each)):
        remedy = f"apply it, or {MAKE_USABLE}" if modifier.type == "MIRROR" else "apply it, or switch it off"
        return Cause(f"The {_kind(modifier)} modifier '{modifier.name}' of {name}", remedy)
    keys = getattr(obj.data, "shape_keys", None)
    if keys and keys.animation_data:
        return Cause(f"An animated shape key of {name}", "mute it")
    if len(others) < len(shown):
        return Cause(f"The weights of {name}", "give each piece wholly to one bone")
    if others:
        return Cause(f"The {_kind(others[-1])} modifier '{others[-1].name}' of {name}", "apply it")
    return Cause(f"Something on {name}", "make it a plain mesh")


def _kind(modifier: bpy.types.Modifier) -> str:
    return modifier.type.replace("_", " ").title()


def _looks_elsewhere(modifier: bpy.types.Modifier) -> bool:
    values = (getattr(modifier, p.identifier) for p in modifier.bl_rna.properties if p.type == "POINTER")
    return any(isinstance(value, bpy.types.Object | bpy.types.Collection) for value in values)
