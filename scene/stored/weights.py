"""The weights that she has set on objects and bones, and the guesses that the panel shows beside them."""

from __future__ import annotations

from typing import Any

from ...coda_core.errors import CodaError
from ...coda_core.script.weight import HEAVIEST
from ..blender.movers import Mover
from .takes import mover_of, refer_to

SETTING = "coda_kilograms"  # of an object or a pose bone; 0 leaves the weight to be guessed


def stated_kilograms(mover: Mover) -> float | None:
    """The setting has no hard limits, since Blender would clamp a wrong figure without a word."""
    kilograms = float(getattr(mover.holder, SETTING))
    if not 0 <= kilograms <= HEAVIEST:
        raise CodaError(
            f"The weight of '{mover.name}' is {kilograms:g} kg; set it to at most {HEAVIEST:g} kg, "
            "or to 0 to have it guessed."
        )
    return kilograms or None


def note_guess(record: Any, mover: Mover, kilograms: float) -> None:
    refer_to(record, mover)
    record.kilograms = kilograms


def noted_guess(record: Any, mover: Mover) -> float | None:
    """None if the record is of something else."""
    return float(record.kilograms) if mover_of(record) == mover else None
