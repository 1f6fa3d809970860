"""Shows in the panel what the prompt's nouns mean, so that drawing it needs no look at the scene."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import bpy

from ...coda_core.errors import CodaError
from ...coda_core.language import ShotReading
from ..blender.changes import in_scene
from ..blender.slices import Steps, sliceable
from ..stored.matches import chosen_matches
from ..stored.panel_settings import optional_prop, quietly
from ..stored.takes import refer_to
from ..stored.weights import note_guess
from .ends import read_ends
from .order import marked_start, reading_start
from .routing import read_either
from .world import Match, match_nouns


@sliceable
def match_things(scene: bpy.types.Scene, free_prompt: bool) -> Steps[None]:
    """As Generate would match them. free_prompt: whether the pack has CLIP."""
    settings, prompt, posed = scene.coda, None, None
    with suppress(CodaError):  # the panel shows that refusal by itself
        prompt = read_either(settings.prompt, in_scene(scene, settings.prop), free_prompt)
    if not isinstance(prompt, ShotReading):
        _show(settings, {})
        return
    with suppress(CodaError):  # a start that cannot be had yet only leaves nearness out of it
        ends = yield from read_ends.steps(scene)
        posed = ends.place_of(ends.start)
    with reading_start(scene):
        start = posed
        with suppress(CodaError):
            start = marked_start(scene) if posed is None else posed
        found = match_nouns(scene, prompt.acts, optional_prop(settings), chosen_matches(settings), start)
    _show(settings, found)


def _show(settings: Any, found: dict[str, Match]) -> None:
    """Her choices outlast the prompt. Records change in place, since one may be in the midst of her edit."""
    records, chosen = settings.matches, chosen_matches(settings)
    for index in reversed(range(len(records))):
        if records[index].name not in found.keys() | chosen.keys():
            records.remove(index)
        else:
            records[index].found = ""
            records[index].loads.clear()
    with quietly():
        for noun, match in found.items():
            record = records.get(noun) or records.add()
            record.name, record.chosen, record.question = noun, noun in chosen, match.question
            record.found = "\n".join(mover.name for mover in match.movers)
            if not record.chosen:
                refer_to(record, next(iter(match.movers), None))
            for mover, kilograms in zip(match.movers, match.guesses, strict=False):
                note_guess(record.loads.add(), mover, kilograms)
            record.candidates.clear()
            for mover in match.candidates:
                refer_to(record.candidates.add(), mover)
