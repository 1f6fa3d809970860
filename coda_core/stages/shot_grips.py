"""A grip for each grasp of a shot, chosen for all that the hand will do with it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import torch

from ..blocking.beats import Beat, Grasp, Poses
from ..blocking.hands import sides_for
from ..blocking.spinning import spin_to_suit
from ..blocking.stances import StanceChooser
from ..body.figure import both
from ..body.rotations import tensor
from ..body.skeleton import SIDES
from ..contract import Prop, Track
from ..diffusion.model import Diffusion
from ..diffusion.step_code import stroke_step
from ..geometry.distance import Spheres
from ..geometry.rigid import moved, transform, yaw
from ..geometry.tracks import joint_track
from ..grip.grip import Grip
from ..grip.search import refit
from ..grip.task import GripTask
from ..planning.posture import pose_posture
from ..planning.route import Route
from ..planning.walking import headings_of
from .effort import Settings
from .end_effectors import propose
from .grip_choice import Options, grip_price, next_options, settled_grip, task_options
from .proposals import DRAWS, most_touching

LEAD_IN = 24  # frames of reaching that the end-effector model is shown before a hold
OTHER_HAND = "/other hand"  # no thing's name begins so
HINTED = 0.1  # metres from a thing within which the grip hint is meant for it
SAME_HAND = 0.6  # the cost of using a hand that has other work just before or after
AS_GOOD = 0.4  # how much dearer a repeated grip may be


@dataclass
class ShotGrips:
    chooser: StanceChooser
    model: Diffusion | None  # of the end effectors
    settings: Settings
    hint: np.ndarray | None
    rng: np.random.Generator
    generator: torch.Generator
    options: dict[Grasp, Options] = field(default_factory=dict)

    def choose(self, grasp: Grasp) -> None:
        """The option whose grip and stances together cost least. Earlier grasps must have theirs."""
        if grasp not in self.options:
            self.options[grasp] = self._repeated(grasp) or self._search(grasp)
        allowed, best = sides_for(grasp, self.chooser.grasps), np.inf
        ways = [way for way in self.options[grasp] if len(way) > 1 or way[0].side in allowed]
        tied = self._just_freed(grasp) | self._wanted_inside(grasp)

        def price(grips: tuple[Grip, ...]) -> float:
            return grip_price(grips) + SAME_HAND * any(grip.side in tied for grip in grips)

        ways = sorted(ways or self._search(grasp), key=price)[: self.settings.grip_options]
        picked = ways[0]
        for grips in ways if len(ways) > 1 else ():
            if price(grips) < best - 0.3:
                grasp.grips = grips
                if (cost := price(grips) + 0.7 * self.chooser.cost(grasp)) < best:
                    best, picked = cost, grips
        grasp.grips = picked
        for beat in (beat for beat in self.chooser.beats if beat.anchor == "lips" and grasp in beat.working):
            spin_to_suit(self.chooser.world, self.chooser.figure, beat, grasp)

    def _just_freed(self, grasp: Grasp) -> set[str]:
        """The hands that let go of something else in the beat before, at the same place."""
        beats = self.chooser.beats
        near = np.linalg.norm((beats[grasp.first].spot - beats[grasp.first - 1].spot)[:2]) < 0.6
        ended = [g for g in self.chooser.grasps if g.last == grasp.first - 1 and g.thing != grasp.thing]
        return {grip.side for other in ended for grip in other.grips if near}

    def _wanted_inside(self, grasp: Grasp) -> set[str]:
        """A door is worked from its hinge's side, if the other hand will take something past it."""
        beat, grasps = self.chooser.beats[grasp.first], self.chooser.grasps
        if beat.keep_to is None or not any(g.carries and g.first == grasp.last + 1 for g in grasps):
            return set()
        return {"left" if beat.keep_to[1] @ yaw(grasp.facing)[:, 0] > 0 else "right"}

    def rule_out(self, grasp: Grasp, grips: tuple[Grip, ...], other_hand: bool = False) -> None:
        is_free = len(sides_for(grasp, self.chooser.grasps)) > 1
        self.options[grasp] = next_options(self.options[grasp], grips, other_hand and is_free)

    def settle(self, grasp: Grasp, stances: dict[Beat, Route]) -> None:
        """Ease its grips toward the arms that the stances really give."""
        task, steps = (
            replace(self._task(grasp), paired=len(grasp.grips) > 1),
            self.settings.settling_steps,
        )
        grasp.grips = tuple(
            settled_grip(task, grip, self._shoulder(grasp, grip.side, stances), steps) for grip in grasp.grips
        )

    def _beats(self, grasp: Grasp) -> list[Beat]:
        return [beat for beat in self.chooser.beats if grasp in beat.working]

    def _shoulder(self, grasp: Grasp, side: str, stances: dict[Beat, Route]) -> np.ndarray:
        """(T, 4) position and heading over its beats; NaN where the stance is still open."""
        rows = []
        for beat in self._beats(grasp):
            spot = np.full(3, np.nan) if beat.needs_stance else beat.spot
            route = stances.get(beat, Route(np.tile(spot, (beat.frames, 1)), np.zeros((beat.frames, 2))))
            local = pose_posture(self.chooser.figure, route.postures)[1][
                :, [both("shoulder")[SIDES.index(side)]]
            ]
            rows.append(np.c_[transform(route.stands, local.numpy())[:, 0], route.spots[:, 2]])
        return np.concatenate(rows)

    def _task(self, grasp: Grasp) -> GripTask:
        world, beats, name = self.chooser.world, self._beats(grasp), grasp.thing
        track: Poses = {each: np.concatenate([beat.poses[each] for beat in beats]) for each in world.movers}
        turning, square = np.concatenate([np.full(beat.frames, beat.spot[2]) for beat in beats]), 0
        if name in world.joints:
            values = joint_track(world, track, name)
            square = int(
                np.abs(values - values.mean()).argmin() if grasp.stroke == "turn" else values.argmin()
            )
            if abs(world.joints[name].axis[2]) > 0.7 or grasp.stroke == "turn":  # after a door, in part
                turned = headings_of(track[name] @ np.linalg.inv(track[name][square]))
                swings = beats[-1] is not beats[0] or grasp.stroke != "turn"
                turning = turning + 0.25 * swings * (turned - turned[square])
        for giver in (other for other in beats[0].working if other is not grasp and other.thing == name):
            world, track[OTHER_HAND] = world.beside(OTHER_HAND, self._spheres(giver.grips)), track[name]
        near = self.hint is not None and world.shapes[name].exact(self.hint[None])[0][0] < HINTED
        task = GripTask(
            world,
            name,
            track,
            grasp.facing,
            self.chooser.figure,
            hint=self.hint if near else None,
            contact=grasp.contact,
            turning=turning,
            square=square,
            kilograms=grasp.kilograms,
        )
        if grasp.hand in SIDES and not all(beat.needs_stance for beat in beats):
            task = replace(task, shoulder=self._shoulder(grasp, grasp.hand, {}))
        return task

    def _spheres(self, grips: tuple[Grip, ...]) -> Spheres:
        model, centres = self.chooser.figure.hand("left"), []
        for turn, wrist, angles in (grip.at(np.zeros(1)) for grip in grips):
            centres.append((model.bent(angles)[0] @ turn.mT + wrist)[0].numpy())
        return Spheres(np.concatenate(centres), np.tile(model.radii.numpy(), len(grips)) + 0.004)

    def _search(self, grasp: Grasp) -> Options:
        grasps = self.chooser.grasps
        task, sides = self._task(grasp), sides_for(grasp, grasps)
        if self.model is not None:
            task = replace(task, proposed=self._proposals(self.model, grasp, sides))
        alone = not any(other.overlaps(grasp) for other in grasps)
        may_pair = grasp.carries and grasp.hand == "auto" and alone
        return task_options(task, sides, grasp.hand == "both", may_pair, self.settings, self.rng)

    def _repeated(self, grasp: Grasp) -> Options:
        """A wheel that is turned in several strokes is gripped at the same places in the room each time."""
        grasps = self.chooser.grasps
        last = grasps[max(grasps.index(grasp) - 1, 0)]
        if last is grasp or (last.thing, last.stroke, last.hand) != (grasp.thing, "turn", grasp.hand):
            return []
        before, now = self._task(last), replace(self._task(grasp), paired=len(last.grips) > 1)
        if not np.isclose(before.values[-1] - before.values[0], now.values[-1] - now.values[0], atol=0.01):
            return []
        back = np.linalg.inv(now.track[grasp.thing][0]) @ before.track[grasp.thing][0]
        grips = [refit(now, grip.moved(tensor(back), now.span.low - grip.span.low), 0) for grip in last.grips]
        fits = all(new.cost < old.cost + AS_GOOD for new, old in zip(grips, last.grips, strict=True))
        return [tuple(grips)] if fits else []

    def _proposals(self, model: Diffusion, grasp: Grasp, sides: tuple[str, ...]) -> dict[str, np.ndarray]:
        """By side, wrists and tips (DRAWS, 6, 3) on the thing as it stood in the first frame."""
        world, beat, name = self.chooser.world, self._beats(grasp)[0], grasp.thing
        at = np.r_[np.zeros(LEAD_IN, int), np.arange(min(beat.frames, 90))]
        poses, thing = beat.poses[name][at], world.things[name]
        if name in world.joints:
            base = (
                beat.poses[parent][at]
                if (parent := world.parents[name])
                else np.tile(np.eye(4), (len(at), 1, 1))
            )
            mount = world.things.get(thing.hangs_from, thing).mesh
            prop, track = Prop(mount, thing.mesh, world.joints[name]), Track(base, poses)
        else:
            into = np.linalg.inv(poses[0])
            prop, track = Prop(moved(thing.mesh, poses[0])), Track(poses @ into, poses @ into)
        found = []
        for hands in [SIDES] if grasp.hand == "both" else [(side,) for side in sides]:
            holding = np.zeros((len(at), 2, 2), bool)
            holding[LEAD_IN - 4 :, :, int(name in world.joints)] = [side in hands for side in SIDES]
            steps = [stroke_step(grasp.stroke)]
            found.append(propose(model, prop, track, grasp.facing, holding, steps, DRAWS, self.generator))
        points = most_touching(
            *(np.concatenate([getattr(p, part) for p in found]) for part in ("points", "contact"))
        )
        middle = (LEAD_IN + len(at)) // 2
        return {
            side: transform(np.linalg.inv(poses[middle]), points[:, middle, SIDES.index(side)])
            for side in sides
        }
