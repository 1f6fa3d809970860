"""A take's action, written in slices before anything plays it, so that its landing is short."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

import bpy

from ..blender.actions import curves_in, fingerprint, play_new, slot_of
from ..blender.slices import Steps, pause
from ..blender.splicing import Stretch, splice
from ..character.keying import hold_settings
from ..character.leftovers import Channel
from ..character.sparse import Poses, Series, key_series
from .our_keys import Footing

NAME = ".CoDA Draft"  # the dot keeps it out of Blender's menus


@dataclass(frozen=True)
class Context:
    """What the rig plays where a take is to go. It lasts only while nothing touches the scene."""

    earlier: Iterable[bpy.types.FCurve]
    stretch: Stretch  # of those curves, that plays on
    extrapolation: str
    unkeyed: Mapping[Channel, float]
    slot_name: str


@dataclass(frozen=True)
class Draft:
    """It holds no reference to Blender's data."""

    number: int  # the action's
    slot: str
    fingerprint: str
    extrapolation: str
    astray: set[str] = field(default_factory=set)  # the bones of her rig that it keys at rest
    footing: Footing | None = None  # of ours, for which it was keyed

    def action(self) -> bpy.types.Action | None:
        """None after a save or an undo."""
        return next((action for action in bpy.data.actions if action.session_uid == self.number), None)


def write_draft(
    series: Sequence[Series], first_frame: int, poses: Poses, context: Context, held: Mapping[Channel, float]
) -> Steps[Draft]:
    """The caller removes what is left of it."""
    player = bpy.data.objects.new(NAME, None)
    action = play_new(ExitStack(), player, NAME, context.slot_name)
    hold_settings(player, held, first_frame)
    yield from key_series.steps(series, first_frame, poses, player)
    yield from splice.steps(player, context.earlier, context.stretch, context.unkeyed)
    digest = yield from fingerprint.steps(curves_in(action))
    draft = Draft(action.session_uid, slot_of(player), digest, context.extrapolation)
    bpy.data.objects.remove(player)
    yield from pause()
    return draft


def remove_drafts() -> None:
    """Also for Blender's handlers: one must not be saved, and an undo may bring one back."""
    for blocks in (bpy.data.objects, bpy.data.actions):
        for block in [block for block in blocks if block.name.startswith(NAME)]:
            blocks.remove(block)
