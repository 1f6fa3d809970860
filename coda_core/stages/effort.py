"""How hard each stage works."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..contract import Quality, Rough
from ..grip.search import GLANCE, QUICK, THOROUGH, Effort
from ..planning.stance import PRICED


@dataclass(frozen=True)
class Settings:
    grips: Effort
    grip_options: int  # how many of the best grips get a stance
    reach_steps: int
    ddim_steps: int
    noise_steps: int
    noise_rate: float
    polish_steps: int
    attempts: int  # grips that a clip which fails its own check may try; see `solves`
    phases: tuple[float, float] = (
        3 / 8,
        5 / 8,
    )  # the paper's: the shares at which fingers and penetration join
    # `coda evaluate` switches these off in turn, to measure what each stage adds.
    object_model: bool = True
    end_effector_model: bool = True
    grip_fitting: bool = True
    body_prior: bool = True  # or else the planned posture rides on the prior's steps
    draws: int = 6  # performances among which the best is taken
    guided_share: float = 0.4  # of the noise steps, that a body which starts from its performance takes
    settling: float = 2 / 3  # of a grip's steps, in which it eases toward the arm that its stance gives
    device: str = "cpu"  # of the grip fitting; a solve sets it to the pack's
    stances: int = PRICED  # that are priced in full at each moment of one prop's work
    common_grips: bool = False  # all seeds choose from one search; see `Solve.first_grips`

    @property
    def settling_steps(self) -> int:
        return int(self.grip_fitting * self.settling * self.grips.steps)

    @property
    def solves(self) -> int:
        """After each further grip comes a try with the other hand, or from another spot."""
        return 2 * self.attempts - 1


SETTINGS: dict[Quality | Rough, Settings] = {
    "rough": replace(
        Settings(GLANCE, 1, 6, 2, 0, 0.16, 12, 1, end_effector_model=False, draws=1, settling=0),
        guided_share=0,
        stances=PRICED // 3,
    ),
    "draft": Settings(QUICK, 1, 16, 2, 50, 0.16, 20, 1, draws=3, guided_share=0.08),
    "final": Settings(THOROUGH, 4, 30, 2, 130, 0.11, 36, 2, guided_share=0.075, common_grips=True),
    "paper": Settings(THOROUGH, 4, 40, 10, 800, 0.05, 60, 1),
}


def from_a_performance(settings: Settings) -> Settings:
    """A body that starts nearly right needs fewer steps, and no phases."""
    return replace(
        settings, noise_steps=math.ceil(settings.guided_share * settings.noise_steps), phases=(0, 0)
    )


def harder(settings: Settings) -> Settings:
    """For the attempts after a take has failed its check. Most takes are easy, and gain nothing by it."""
    return replace(
        settings,
        reach_steps=2 * settings.reach_steps,
        guided_share=max(settings.guided_share, Settings.guided_share),
        polish_steps=2 * settings.polish_steps,
    )


def warm(settings: Settings) -> Settings:
    """For a solve that starts from an earlier one's noise."""
    return replace(
        settings,
        noise_steps=max(20, settings.noise_steps // 4),
        noise_rate=settings.noise_rate * 0.8,
        polish_steps=settings.polish_steps // 2,
        phases=(0.6, 0.3),
    )


def paper_stages(settings: Settings) -> Settings:
    """With no grip fitting, polish or second attempt, which would hide what the networks do."""
    return replace(
        settings,
        grip_fitting=False,
        common_grips=False,
        polish_steps=0,
        attempts=1,
        guided_share=Settings.guided_share,
    )
