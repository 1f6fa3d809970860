"""What the plan asks of the body prior, and how that is told to a prior which knows one body only."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from ..body.figure import Figure, both, figure_of
from ..body.skeleton import SIDES
from ..body.skin import Skin, free_skin
from ..diffusion.body_guide import Guide, describe, in_world, only, seen_from
from ..geometry.rigid import direction
from .draping import levelled
from .planting import Kept
from .route import Route

TOLD = 0.3  # the weight of a hand's path from which the prior is given it
STRIDE_FRAMES, LIFT = 32, 0.3  # of two steps, and how high a foot passes for each metre of its swing


@dataclass(frozen=True)
class Brief:
    """In the world. A second axis of 2 is left and right."""

    route: Route
    wrists: np.ndarray  # (T, 2, 3) zero for a hand that has no path
    wrist_turns: np.ndarray  # (T, 2, 3, 3)
    busy: np.ndarray  # (T, 2) 0 for a free arm, 1 for a hand that must be on its path
    look: np.ndarray  # (T, 3) the way that the face points; zero where it is free
    loads: np.ndarray  # (T, 2) kg
    kept: Kept | None = None
    stride: np.ndarray | None = None  # (2, 3) metres a frame of the ankles, if it begins in a walk
    used: np.ndarray | None = None  # (T,) bool, if only these frames will replace an earlier take's

    @staticmethod
    def to_walk(route: Route, kept: Kept | None = None) -> Brief:
        """With idle hands and nothing to look at."""
        none = np.zeros((len(route.spots), 2, 3, 3))
        return Brief(route, none[..., 0], none, none[..., 0, 0], none[:, 0, 0], none[..., 0, 0], kept)

    @property
    def begins_in_stride(self) -> bool:
        return self.stride is not None

    def earlier(self, frames: int) -> Brief:
        """With the feet where a steady walk had them, against the route, so many frames before the first.

        The prior takes no notice of a single frame's feet, and must be shown the stride that leads there.
        """
        assert self.kept and self.stride is not None
        way = direction((self.route.spots[1] - self.route.spots[0]) * [1, 1, 0])
        first, rate = self.kept.feet.ankles[0], 2 * np.pi / STRIDE_FRAMES
        ahead = np.subtract(*first @ way) - 1j * np.subtract(*self.stride @ way) / rate
        swing = np.array([0.5, -0.5]) * ahead * np.exp(-1j * rate * np.array([[0], [frames]]))
        ankles = first + np.outer(swing[1].real - swing[0].real, way)
        ankles[:, 2] = first[:, 2].min() + LIFT * (-swing[1].imag).clip(0)
        feet = replace(self.kept.feet, ankles=np.broadcast_to(ankles, self.kept.feet.ankles.shape))
        return replace(self, kept=Kept(feet, self.kept.frames))

    def on_the_level(self) -> Brief:
        """As the prior must be told it, which knows only level floors."""
        wrists = self.wrists - self.route.rise[:, None] * self.wrists.any(2, keepdims=True)
        kept = self.kept and Kept(levelled(self.kept.feet, self.route.terrain), self.kept.frames)
        return replace(self, wrists=wrists, kept=kept)


def offsets(skin: Skin, joint: str) -> np.ndarray:
    """(2, 3) from that joint of the prior's body to this one's, aside and up."""
    return (skin.joints - free_skin().joints)[both(joint)] * [1, 0, 1]


def hints(figure: Figure, brief: Brief, postured: np.ndarray) -> Tensor:
    """(T, GUIDE_CHANNELS). postured: (T,) bool, where the planned posture is given too."""
    spots, free, frames = brief.route.spots, figure_of(free_skin()), len(postured)
    wrists = seen_from(spots, brief.wrists) - offsets(figure.skin, "shoulder")
    wrists += direction(wrists - free.skin.joints[both("shoulder")]) * (free.arm - figure.arm)
    ankles, turns, known = np.zeros_like(wrists), np.zeros_like(brief.wrist_turns), np.zeros(frames, bool)
    if brief.kept:
        ankles = in_world(spots, seen_from(spots, brief.kept.feet.ankles) - offsets(figure.skin, "ankle"))
        turns, known = brief.kept.feet.turns, brief.kept.frames
    guide = Guide(
        spots,
        in_world(spots, wrists),
        brief.wrist_turns,
        ankles,
        turns,
        brief.look,
        brief.route.postures,
        brief.loads,
    )
    given = dict.fromkeys(("route", "load", "at_ease", "captured"), np.ones(frames, bool))
    given |= {"look": brief.look.any(1), "posture": postured}
    for number, side in enumerate(SIDES):
        given |= {f"{side}_wrist": brief.busy[:, number] > TOLD, f"{side}_foot": known}
    return only(describe(guide), {name: torch.from_numpy(mask) for name, mask in given.items()})
