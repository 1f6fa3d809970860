"""A result's steps and handles, and the pins that it was solved for, as the shown take's."""

from __future__ import annotations

from collections.abc import Sequence

import bpy

from ...coda_core.contract import Result
from ...coda_core.shot import ShotResult
from ..read.order import Order
from ..stored import directing
from ..stored.handles import set_handles
from ..stored.pins import HeldPin, pins_now, pins_print, set_pins
from ..stored.steps import set_steps


def record_directions(
    scene: bpy.types.Scene, order: Order, result: Result | ShotResult, pins: Sequence[HeldPin] | None
) -> None:
    """pins: None if it was given none. A take that is re-optimized then keeps its own, as yet unsolved."""
    take = scene.coda.take
    take.directions.format, take.directions.key_prints = directing.FORMAT, ""
    set_pins(scene, pins_now(scene) if pins is None and order.revises else pins or ())
    take.directions.pins_print = pins_print(pins_now(scene)) if pins else ""
    set_steps(scene, result.steps)
    set_handles(take, result.handles, order.space)
