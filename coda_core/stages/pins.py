"""From her pins to key poses that keep the grip and the feet, and the loss that holds a solve to them."""

from __future__ import annotations

from collections.abc import Sequence

import roma
import torch
from torch import Tensor

from ..body.figure import Figure, Motion, both
from ..body.kinematics import forward_kinematics
from ..body.rotations import small_turn, tensor
from ..body.skeleton import BODY_JOINTS, INDEX, LEG, PARENTS, SIDES, with_ancestors
from ..contract import Pin
from ..geometry.scenery import Solids, Tracks
from ..numerics.descent import descend
from ..numerics.lengths import length
from ..planning.goals import Goals
from .easing import BODY, Key, pose_at, ramp_between
from .losses import Losses

MOVED = 0.02  # metres from which she has moved a foot
TURN = 0.16  # metres that a radian of a joint counts for, about as 2 cm is to 5 degrees
FIRM, EASY = 12.0, 0.02  # weights against a pin's: of the grip and the feet, and of leaving her pose
STEPS = 80


def key_of(figure: Figure, motion: Motion, pin: Pin, time: float, is_end: bool) -> Key:
    """Her pose, on the pinned joints and on all that carry them. is_end: the plan has put its feet there."""
    key = Key(
        time, tensor(pin.pose.pelvis), tensor(pin.pose.rotations), with_ancestors(pin.joints), (True, True)
    )
    if not is_end:
        pelvis, rotations = pose_at(motion, time)
        hers, own = (
            forward_kinematics(*pose, figure.rest)[1][both("ankle")]
            for pose in ((key.rotations, key.pelvis), (rotations, pelvis))
        )
        left, right = ((hers - own).norm(dim=-1) > MOVED).tolist()
        legs = [[INDEX[f"{side}_{name}"] for name in (*LEG, "foot")] for side in SIDES]
        pinned = [not set(leg).isdisjoint(pin.joints) for leg in legs]
        # One foot may leave its print. With both gone the body would have nothing to stand on.
        feet = (
            pinned[0] and not (right and left and pinned[1]),
            pinned[1] and not (right and left and pinned[0]),
        )
        moved = {joint for leg, goes in zip(legs, feet, strict=True) for joint in leg if goes}
        key = key._replace(feet=feet, joints=key.joints | moved)
    return key._replace(ramp=ramp_between(figure, motion, key))


def reconciled(
    figure: Figure, solved: Motion, motion: Motion, key: Key, pinned: Sequence[int], holding: Tensor
) -> Key:
    """The pose nearest to `motion` that meets the pin, with the hands and feet that must stay as `solved`."""
    pelvis, rotations = pose_at(motion, key.time)
    wanted = forward_kinematics(key.rotations, key.pelvis, figure.rest)
    place, body = pose_at(solved, key.time)
    kept = forward_kinematics(body, place, figure.rest)
    firm = [ankle for ankle, goes in zip(both("ankle"), key.feet, strict=True) if not goes]
    firm += [wrist for wrist, holds in zip(both("wrist"), holding[round(key.time)], strict=True) if holds]
    weights = torch.zeros(BODY)
    weights[[PARENTS[joint] for joint in key.joints if joint >= BODY > PARENTS[joint]]] = (
        1  # a finger's wrist
    )
    weights[[joint for joint in pinned if joint < BODY]] = 1
    weights[[ankle for ankle, goes in zip(both("ankle"), key.feet, strict=True) if goes]] = 1
    weights[firm] = FIRM
    turns, places = (hers[:BODY].clone() for hers in wanted)
    turns[firm], places[firm] = kept[0][firm], kept[1][firm]
    change = torch.zeros(BODY + 1, 3)

    def posed() -> tuple[Tensor, Tensor]:
        return figure.stiffened(rotations[:BODY] @ small_turn(change[:BODY])), pelvis + TURN * change[BODY]

    def loss(_: int) -> Tensor:
        misses = _misses(*forward_kinematics(*posed(), figure.rest), turns, places)
        return (weights * misses).sum() + EASY * change.square().sum()

    descend(loss, [(change, 0.02)], STEPS)
    body, place = posed()
    joints = key.joints | set(range(BODY))
    return key._replace(pelvis=place, rotations=torch.cat([body, key.rotations[BODY:]]), joints=joints)


def _misses(turns: Tensor, places: Tensor, wanted_turns: Tensor, wanted: Tensor) -> Tensor:
    """(..., J) in metres."""
    return length(places - wanted) + TURN * length((turns - wanted_turns).flatten(-2), 0.02)


def is_met(motion: Motion, key: Key) -> bool:
    """Whether the body is in that pose already, to the eye."""
    pelvis, rotations = pose_at(motion, key.time)
    joints = sorted(joint for joint in key.joints if joint < len(BODY_JOINTS))
    turned = roma.rotmat_geodesic_distance(rotations[joints], key.rotations[joints])
    return bool(turned.max() < 0.02 and (pelvis - key.pelvis).norm() < 0.005)


class PinnedLosses(Losses):
    """With one more: near a pin, its joints keep to the performance, which passes through it."""

    def __init__(self, figure: Figure, goals: Goals, scenery: Solids, track: Tracks, pinned: Tensor) -> None:
        """pinned: (T, 22) weights."""
        super().__init__(figure, goals, scenery, track)
        self.pinned = pinned.to(figure.rest.device)

    def carriage(self) -> Tensor:
        misses = _misses(self.turns, self.places, self.performed_turns, self.performed_places)
        return super().carriage() + (self.pinned * misses).sum(1).mean()
