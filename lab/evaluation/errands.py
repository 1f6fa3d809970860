"""Requests for procedural props that training never saw. Errands also walk, and last as a person would."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ...coda_core.body.skeleton import SIDES
from ...coda_core.contract import MODEL_FPS, Prop, Request, Step
from ...coda_core.errors import CodaError
from ...coda_core.geometry.joints import find_joint
from ...coda_core.geometry.rigid import yaw
from ...coda_core.props import KINDS, MadeProp, make_prop, placed
from ...coda_core.script.limits import LONGEST, natural_seconds

ERRANDS = ("work", "carry", "walk up and work", "walk up, lift and put down")  # in turn; jointed, then loose
WALK = 3.5  # metres, enough for a few strides at full pace
WIDEST_APPROACH = np.radians(30)  # off the prop's front


def held_out_prop(number: int, kind: str) -> MadeProp:
    """Its joint is found from its meshes."""
    made = placed(make_prop(number, "held_out", kind), np.random.default_rng(number))
    if (prop := made.prop).part is None:
        return made
    return replace(made, prop=replace(prop, joint=find_joint(prop.base, prop.part, obstacles=prop.obstacles)))


def usual_step(prop: Prop) -> Step:
    if prop.part is None:
        return Step("lift")
    return Step("close" if prop.joint and -prop.joint.closed > prop.joint.opened else "open")


def errand_request(number: int) -> tuple[str, Request]:
    """The numbered errand's kind of prop, and its request at 30 fps."""
    errand, rng = ERRANDS[number % len(ERRANDS)], np.random.default_rng([number, 4])
    kinds = _kinds(jointed=errand.endswith("work"))
    # Each round has every kind once, shuffled, so that a few errands are not all of one family.
    rounds, place = divmod(number // 2, len(kinds))
    made = held_out_prop(number, kinds[np.random.default_rng(rounds).permutation(len(kinds))[place]])
    steps, start = [usual_step(made.prop)], None
    if errand == "carry":
        steps.append(Step("carry", amount=WALK, unit="metres", walk=SIDES[rng.integers(2)]))  # type: ignore[arg-type]
    if errand.endswith("put down"):
        steps.append(Step("put_down"))
    if errand.startswith("walk up"):
        heading = made.facing + rng.uniform(-1, 1) * WIDEST_APPROACH
        start = np.r_[WALK * yaw(heading)[:2, 1], heading]
    request, seconds = Request(made.prop, tuple(steps), 0, MODEL_FPS, number, start=start), LONGEST
    with suppress(CodaError):  # the pipeline will refuse it too, and that is the trial's result
        seconds = natural_seconds(request)
    return made.kind, replace(request, frames=math.ceil(seconds * MODEL_FPS) + 1)


@cache
def _kinds(jointed: bool) -> list[str]:
    return [kind for kind in KINDS if (make_prop(0, kind=kind).prop.part is not None) == jointed]
