"""A small, bounded correction that locks the feet and closes the last millimetres of contact."""

from __future__ import annotations

from collections.abc import Callable

import roma
import torch
from torch import Tensor

from ..body.figure import Figure, Motion, both
from ..body.hand import HIGHEST, LOWEST
from ..body.kinematics import forward_kinematics
from ..body.limbs import ARM, LEG, place_limb
from ..body.rotations import blend, small_turn
from ..body.skeleton import SIDES
from ..numerics.curves import smooth
from ..numerics.descent import descend
from ..planning.goals import Goals
from .losses import Losses

MOST_TURN, MOST_SHIFT = 0.5, 0.12  # radians a joint, and metres of the pelvis, on each axis
STRAIGHTEST = 0.997  # of a leg's length; beyond it the knee would snap
LOOK_EVERY = 3


def nudge(motion: Motion, losses: Losses, steps: int, progress: Callable[[float], None]) -> Motion:
    """Turn every joint a little, smoothly over time, so that the exact step has little left to do."""
    change = motion.pelvis.new_zeros(len(motion.pelvis), 23, 3)
    performed = losses.performed
    pelvis = performed.pelvis + smooth(motion.pelvis - performed.pelvis, 1.0)
    body = roma.special_gramschmidt((performed.body + smooth(motion.body - performed.body, 1.0))[..., :2])

    def corrected() -> tuple[Tensor, Tensor, Tensor]:
        share = smooth(change, 2.5).tanh()
        turned = losses.figure.stiffened(body @ small_turn(MOST_TURN * share[:, :22]))
        return pelvis + MOST_SHIFT * share[:, 22], turned, share

    def loss(step: int) -> Tensor:
        progress(step / steps)
        moved, turned, share = corrected()
        losses.pose(moved, turned)
        total = 2 * losses.wrists() + losses.feet() + losses.carriage() + losses.arms()
        total = total + 2 * losses.smoothness() + 3 * losses.penetration(step % LOOK_EVERY == 0)
        return total + 0.04 * share.square().sum((1, 2)).mean()

    descend(loss, [(change, 0.05)], steps)
    return Motion(*corrected()[:2], motion.fingers)


def within_stride(figure: Figure, motion: Motion, ankles: Tensor) -> Tensor:
    """The pelvis (T, 3), lowered wherever a leg would not reach its ankle among (T, 2, 3)."""
    hips = forward_kinematics(motion.body, motion.pelvis, figure.rest)[1][:, both("hip")] - ankles
    longest = STRAIGHTEST * (figure.length("hip", "knee") + figure.length("knee", "ankle"))
    highest = (longest**2 - hips[..., :2].square().sum(-1)).clamp(min=0.1).sqrt()
    excess = (hips[..., 2] - highest).amax(1).relu()
    widened = torch.nn.functional.max_pool1d(excess[None], 9, 1, 4)[0]
    return motion.pelvis - torch.nn.functional.pad(smooth(widened, 2.5)[:, None], (2, 0))


def lock(figure: Figure, motion: Motion, goals: Goals) -> Motion:
    """Put feet, working wrists and their fingers exactly on their goals."""
    pelvis, body, fingers = within_stride(figure, motion, goals.ankles), motion.body, []
    turns, places = forward_kinematics(body, motion.pelvis, figure.rest)
    for i, side in enumerate(SIDES):
        body = place_limb(figure, pelvis, body, side, LEG, goals.ankles[:, i], goals.foot_turns[:, i])
        about_x = torch.nn.functional.pad(goals.toe_bends[:, i, None], (0, 2))
        body[:, both("foot")[i]] = roma.rotvec_to_rotmat(about_x)
        wrist, exact = both("wrist")[i], goals.busy[:, i] ** 6
        place = torch.lerp(places[:, wrist] + pelvis - motion.pelvis, goals.wrists[:, i], exact[:, None])
        body = place_limb(
            figure, pelvis, body, side, ARM, place, blend(turns[:, wrist], goals.wrist_turns[:, i], exact)
        )
        model = figure.hand(side)
        angles = smooth(model.angles(motion.fingers[:, i]), 2).clamp(LOWEST.to(pelvis), HIGHEST.to(pelvis))
        fingers.append(
            model.rotations(torch.lerp(angles, model.angles(goals.fingers[:, i]), exact[:, None, None]))
        )
    return Motion(pelvis, figure.stiffened(body), torch.stack(fingers, 1))
