"""What each noun of the prompt means in the scene, as the panel shows it and as she has chosen."""

from __future__ import annotations

from typing import Any

from ...coda_core.errors import CodaError
from ..blender.movers import Mover, prop_mover
from .panel_settings import quietly
from .takes import mover_of, refer_to


def chosen_matches(settings: Any) -> dict[str, Mover]:
    """By noun. A choice whose object has been deleted is left to be found again."""
    chosen = {record.name: mover_of(record) for record in settings.matches if record.chosen}
    return {noun: mover if mover.bone else prop_mover(mover.owner) for noun, mover in chosen.items() if mover}


def choose_candidate(settings: Any, noun: str, index: int) -> None:
    record = settings.matches.get(noun)
    candidates = record.candidates if record else ()
    if not 0 <= index < len(candidates) or (mover := mover_of(candidates[index])) is None:
        raise CodaError(f'"{noun}" has no candidate {index + 1}; pick its object in the panel.')
    with quietly():
        refer_to(record, mover)
    record.chosen = True


def match_lines(settings: Any) -> list[str]:
    """A sentence for each noun of the prompt that means something."""
    lines = []
    for record in settings.matches:
        if names := [f"'{name}'" for name in record.found.splitlines()]:
            whose = ", as picked in the panel" if record.chosen else ""
            lines.append(f'"{record.name}" means {" and ".join(names)}{whose}.')
    return lines
