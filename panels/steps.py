"""The prompt as it is read: its steps, and the things that its nouns mean."""

from dataclasses import replace
from typing import Any

import bpy

from ..coda_core.language import Reading, ShotReading, describe_act
from ..coda_core.shot import Act
from ..scene.stored.takes import mover_of
from .common import paragraph
from .weight import draw_weight


def draw_one_prop(
    layout: bpy.types.UILayout, context: bpy.types.Context, reading: Reading, free: bool
) -> None:
    """free: whether the pack has CLIP."""
    for line in reading.summary():
        paragraph(layout, context, line, "CHECKMARK")
    if free:
        paragraph(layout, context, reading.clip_note(), "INFO")
    for typed, meant in reading.corrected:
        paragraph(layout, context, f'Read "{typed}" as "{meant}"', "INFO")
    if reading.ignored:
        paragraph(layout, context, f"Ignored: {', '.join(reading.ignored)}", "QUESTION")


def draw_shot(layout: bpy.types.UILayout, context: bpy.types.Context, reading: ShotReading) -> list[str]:
    """Each noun has its field under the first step that uses it. Returns the questions that it has shown."""
    matches, shown = context.scene.coda.matches, {}
    for act in reading.acts:
        nouns = *act.things, act.source, act.place.thing if act.place else ""
        used = {noun: matches[noun] for noun in nouns if noun in matches}
        in_doubt = any(match.question or (match.found and not mover_of(match)) for match in used.values())
        paragraph(layout, context, describe_act(_named(act, used)), "QUESTION" if in_doubt else "CHECKMARK")
        for noun, match in used.items():
            if noun not in shown:
                shown[noun] = match.question
                _draw_match(layout, context, match)
    for notice in reading.notices:
        paragraph(layout, context, notice, "INFO")
    if shown:
        layout.operator("coda.match_things", icon="VIEWZOOM")
    return list(filter(None, shown.values()))


def _named(act: Act, matches: dict[str, Any]) -> Act:
    """With the names of the scene in place of its nouns."""

    def name(noun: str) -> str:
        mover = mover_of(matches[noun]) if noun in matches else None
        if mover is None:
            return noun
        _, *others = matches[noun].found.splitlines() or [""]
        return " and ".join(f"'{each}'" for each in (mover.name, *others))

    place = act.place and replace(act.place, thing=name(act.place.thing))
    return replace(act, things=tuple(map(name, act.things)), source=name(act.source), place=place)


def _draw_match(layout: bpy.types.UILayout, context: bpy.types.Context, match: Any) -> None:
    column = layout.column(align=True)
    column.use_property_split = True
    column.prop(
        match, "owner", text=f'"{match.name}"', icon="PINNED" if match.chosen else "NONE", translate=False
    )
    if match.owner and match.owner.type == "ARMATURE":
        column.prop_search(match, "bone", match.owner.data, "bones")
    for load in match.loads:
        if mover := mover_of(load):
            draw_weight(layout, context, mover, load, named=len(match.loads) > 1)
    if match.question:
        box = layout.box()
        paragraph(box, context, match.question, "QUESTION")
        buttons = box.column(align=True)
        for number, mover in enumerate(map(mover_of, match.candidates), 1):
            if mover:
                button = buttons.operator("coda.choose_match", text=mover.name, translate=False)
                button.noun, button.number = match.name, number
