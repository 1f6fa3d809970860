"""The match between the joints and a rig's bones, saved on the rig's object as `coda_bones`."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from ..coda_core.body.matching.check import plain
from ..coda_core.body.skeleton import JOINTS
from ..coda_core.errors import CodaError
from ..scene.character.match import show_match
from ..scene.stored.panel_settings import is_her_edit

OVERRIDABLE = {"LIBRARY_OVERRIDABLE"}  # characters are often linked


def character_picked(settings: Any, context: bpy.types.Context) -> None:
    if settings.character and settings.character.type == "ARMATURE":
        with suppress(CodaError):  # an update callback cannot report; Generate will
            show_match(settings.character)


def _edited(match: Any, context: bpy.types.Context) -> None:
    if is_her_edit():
        match.edited = True


class BoneMatch(bpy.types.PropertyGroup):
    format: IntProperty(override=OVERRIDABLE)  # 0 until the bones have been matched
    convention: StringProperty(override=OVERRIDABLE)
    edited: BoolProperty(options=set(), override=OVERRIDABLE)


BoneMatch.__annotations__ |= {
    joint: StringProperty(
        name=plain(joint).title(),
        description="The bone whose head is at this joint; empty if the rig has none",
        override=OVERRIDABLE,
        update=_edited,
    )
    for joint in JOINTS
}
