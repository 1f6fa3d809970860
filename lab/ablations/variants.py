"""The rows of the paper's ablation table."""

from __future__ import annotations

from dataclasses import replace

from ...coda_core.diffusion.model import Diffusion
from ..evaluation.scoring.run import Variant
from .conditional import ConditionalSolve
from .coordinates import CoordinateEffectors
from .lessons import recast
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
