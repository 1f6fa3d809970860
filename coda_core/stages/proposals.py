"""Ask the end-effector model how each hand might make the holds."""

from __future__ import annotations

import numpy as np
import torch

from ..body.skeleton import SIDES
from ..contract import Step
from ..diffusion.model import Diffusion
from ..keeping import FEW_RUNS, kept
from ..planning.holds import Hold
from ..planning.stance import StancePlanner
from .end_effectors import propose

DRAWS = 4


def propose_hands(
    model: Diffusion,
    planner: StancePlanner,
    holds: list[Hold],
    steps: tuple[Step, ...],
    generator: torch.Generator,
) -> np.ndarray:
    """Wrists and fingertips (DRAWS, T, 2, 6, 3) before the carrier. A free choice tries each hand."""
    work = planner.scenery.prop, planner.unmoved, planner.facing
    choices = holding_choices(holds, len(planner.carrier))

    def drawn() -> tuple[np.ndarray, torch.Tensor]:
        found = [propose(model, *work, holding, steps, DRAWS, generator) for holding in choices]
        points, contact = (
            np.concatenate([p.points for p in found]),
            np.concatenate([p.contact for p in found]),
        )
        return most_touching(points, contact), generator.get_state()

    asked = "proposals", str(model.centre.device), work, choices, steps, generator.get_state().numpy()
    proposals, state = kept(asked, drawn, FEW_RUNS)
    generator.set_state(state)
    return proposals


def holding_choices(holds: list[Hold], frames: int) -> list[np.ndarray]:
    """(T, 2, 2) bool by frame, side and target: one, or one for each hand where the choice is free."""
    choices = []
    for free in SIDES if any(hold.hand == "auto" for hold in holds) else SIDES[:1]:
        holding = np.zeros((frames, 2, 2), bool)
        for hold in holds:
            sides = [hold.hand in (side, "both") or (hold.hand, side) == ("auto", free) for side in SIDES]
            holding[hold.frames, :, int(hold.target == "part")] |= sides
        choices.append(holding)
    return choices


def most_touching(points: np.ndarray, contact: np.ndarray) -> np.ndarray:
    """For each hand, the DRAWS of `points` (N, T, 2, 6, 3) in which `contact` (N, T, 2, 5) is greatest."""
    best = np.argsort(-contact.mean((1, 3)), axis=0)[:DRAWS]
    return np.stack([points[best[:, i], :, i] for i in (0, 1)], 2)
