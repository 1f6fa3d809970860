"""Which strokes the object corpus does with a prop, and over how many frames."""

from __future__ import annotations

import numpy as np

from ....coda_core.contract import Prop, Stroke
from ....coda_core.diffusion.object_features import SWINGS, Move
from ....coda_core.diffusion.step_code import ACTIONS
from ....coda_core.props import MadeProp
from .motions import random_move, stowed
from .sequences import STOWED_SHARE
from .stroke_props import STROKE_OF
from .strokes import FRAMES, stroke_frames

LOOSE_STROKES: tuple[Stroke, ...] = ("slide", "tilt", "tilt")
USUAL_FRAMES, BRIEF_FRAMES, BRIEF_SHARE = (20, 300), (6, 20), 0.1


def catalogue_move(prop: Prop, facing: float, strokes: bool, rng: np.random.Generator) -> Move:
    """Any action that suits a prop of the catalogue; with `strokes`, a loose one is also slid and tilted."""
    choices: list[Stroke] = [action for action in ACTIONS if prop.joint or action not in SWINGS]
    choices += LOOSE_STROKES if strokes and not prop.joint else ()
    stroke = choices[rng.integers(len(choices))]
    if stroke in FRAMES:
        return random_move(prop, stroke, facing, stroke_frames(stroke, rng), rng)
    brief = stroke not in ("use", "carry") and rng.random() < BRIEF_SHARE
    frames = round(np.exp(rng.uniform(*np.log(BRIEF_FRAMES if brief else USUAL_FRAMES))))
    move = random_move(prop, stroke, facing, frames, rng)
    if strokes and stroke in ("lift", "put_down") and rng.random() < STOWED_SHARE:
        return stowed(move, rng)
    return move


def stroke_move(made: MadeProp, facing: float, rng: np.random.Generator) -> Move:
    """The stroke that a prop of `stroke_props` is made for. A turn may go either way."""
    stroke = STROKE_OF[made.kind]
    move = random_move(made.prop, stroke, facing, stroke_frames(stroke, rng), rng)
    if stroke == "turn" and rng.random() < 0.4:
        return Move(move.step, move.frames, facing, move.start, -move.goal, move.jointed)
    return move
