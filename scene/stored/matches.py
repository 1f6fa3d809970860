"""What each noun of the prompt means in the scene, as the panel shows it and as she has chosen."""

from __future__ import annotations

from typing import Any

from ..blender.movers import Mover, prop_mover
from .takes import mover_of


def chosen_matches(settings: Any) -> dict[str, Mover]:
    """By noun. A choice whose object has been deleted is left to be found again."""
    chosen = {record.name: mover_of(record) for record in settings.matches if record.chosen}
    return {noun: mover if mover.bone else prop_mover(mover.owner) for noun, mover in chosen.items() if mover}
