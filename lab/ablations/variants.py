"""The rows of the paper's ablation table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...coda_core.diffusion.body_guide import is_guided
from ...coda_core.diffusion.model import Diffusion
from ..evaluation.scoring.run import Variant
from .conditional import ConditionalSolve
from .coordinates import CoordinateEffectors
from .lessons import recast
from .plain import PLAIN
from .single_task_solve import SingleTaskSolve
from .undivided import undivided_pack
from .velocities import VelocityEffectors

LABELS = {
    "a": "(a) One task model",
    "b": "(b) Coordinates, no BPS",
    "c": "(c) Velocities, no CaPE",
    "d": "(d) No optimisation",
    "e": "(e) One prior",
    "f": "(f) No general capture",
}
WITHOUT_HINTS = ("d", "e")


def study_rows(letters: Sequence[str], model: Callable[[str], Diffusion], whole: Variant) -> list[Variant]:
    """`whole`, then the ablations. `model` gives a trained network by its letter, or the PLAIN prior.

    Against a prior that takes hints, (d) and (e) would differ in two things, so they get another baseline.
    """
    rows, plain = [whole], None if is_guided(whole.pack.body.config) else whole
    for letter in letters:
        if letter not in WITHOUT_HINTS:
            rows.append(ablated(letter, model(letter), whole))
            continue
        if plain is None:
            plain = replace(whole, label="Prior without hints", pack=replace(whole.pack, body=model(PLAIN)))
            rows.append(plain)
        rows.append(replace(ablated(letter, model(letter), plain), baseline=plain.label))
    return rows


def ablated(letter: str, model: Diffusion, whole: Variant) -> Variant:
    """`whole` with that ablation's trained `model` in its stage."""
    pack, variant = whole.pack, replace(whole, label=LABELS[letter])
    match letter:
        case "a":
            return replace(variant, pack=replace(pack, end_effectors=model), solver=SingleTaskSolve)
        case "b":
            return replace(variant, pack=replace(pack, end_effectors=recast(model, CoordinateEffectors)))
        case "c":
            return replace(variant, pack=replace(pack, end_effectors=recast(model, VelocityEffectors)))
        case "d":
            return replace(variant, pack=replace(pack, body=model), solver=ConditionalSolve)
        case "e":
            return replace(variant, pack=undivided_pack(pack, model))
    return replace(variant, pack=replace(pack, body=model))
