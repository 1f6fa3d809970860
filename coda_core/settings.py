"""How hard each stage works."""

from __future__ import annotations

from dataclasses import dataclass

from .contract import Quality
from .grip.search import QUICK, THOROUGH, Effort


@dataclass(frozen=True)
class Settings:
    grips: Effort
    grip_options: int  # how many of the best grips get a stance
    reach_steps: int
    ddim_steps: int
    noise_steps: int
    noise_rate: float
    polish_steps: int
    attempts: int  # a clip that fails its own check is solved again with the next grip
    # `coda evaluate` switches these off in turn, to measure what each stage adds.
    object_model: bool = True
    end_effector_model: bool = True
    grip_fitting: bool = True


SETTINGS: dict[Quality, Settings] = {
    "draft": Settings(QUICK, 1, 20, 2, 50, 0.16, 30, 1),
    "final": Settings(THOROUGH, 4, 40, 2, 130, 0.11, 60, 2),
    "paper": Settings(THOROUGH, 4, 40, 10, 800, 0.05, 60, 1),
}
