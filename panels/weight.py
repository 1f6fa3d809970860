"""A thing's weight, with the guess that holds until one is set."""

from typing import Any

import bpy

from ..coda_core.errors import CodaError
from ..scene.blender.movers import Mover
from ..scene.stored.weights import SETTING, noted_guess, stated_kilograms
from .common import paragraph


def draw_weight(
    layout: bpy.types.UILayout, context: bpy.types.Context, mover: Mover, guess: Any, named: bool = False
) -> None:
    """guess: its record, so that drawing reads no mesh. named: it is one of several under one noun."""
    column = layout.column(align=True)
    column.use_property_split = True
    column.prop(
        mover.holder, SETTING, **({"text": f"{mover.name} (kg)", "translate": False} if named else {})
    )
    try:
        if stated_kilograms(mover) is None:
            kilograms = noted_guess(guess, mover)
            figure = "" if kilograms is None else f": {float(f'{kilograms:.2g}'):g} kg"
            paragraph(column, context, f"Guessed from size{figure}", "BLANK1")
    except CodaError as error:
        paragraph(column, context, str(error), "ERROR")
