"""A layer for her own edits, above the take."""

from __future__ import annotations

import bpy

from ...coda_core.errors import CodaError
from ..blender.actions import action_of, check_can_key, curves_of
from ..blender.changes import in_scene, transaction
from ..blender.layers import add_layer, seat_of


def layer_over_take(scene: bpy.types.Scene) -> bpy.types.Action:
    """The rig's new active action. A layer that she has keyed is pushed down, and an empty one is used."""
    rig, take = scene.coda.rig, scene.coda.take.action
    if not (take and in_scene(scene, rig)):
        raise CodaError("There is no take on a character to put a layer over; generate one first.")
    check_can_key(rig)
    layered, active = seat_of(rig, take), action_of(rig)
    if not layered and active != take:
        raise CodaError(
            f"'{rig.name}' does not play the take; pick '{take.name}' for it in the Action Editor."
        )
    if layered and active and not curves_of(rig):
        return active
    with transaction() as undo:
        return add_layer(undo, rig, "CoDA Edits")
