"""How things and the person stand as a shot is blocked, and what every kind of stroke does with that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from ..body.skeleton import SIDES
from ..contract import MODEL_FPS, Hand, Joint, Prop
from ..errors import CodaError
from ..geometry.rigid import moved, transform, yaw
from ..grip.task import Contact
from ..planning.facing import FLAT, broadside_of, heading_of
from ..script import verbs
from ..script.actor import Actor
from ..shot import Act, Place, Thing
from .approach import Room, approach
from .beats import Beat, Grasp, Poses
from .destinations import destination
from .hands import Hands
from .placing import Load, foot_of
from .state import State

# A stroke's progress (frames,) for a prop, the kind of stroke, its frames, the facing, and two states (7,).
Pacing = Callable[[Prop, str, int, float, np.ndarray, np.ndarray], np.ndarray]

WITHIN_REACH, STAYING = 0.9, 0.5  # metres to a thing that is faced already, and the wish to stay so
AJAR = 0.6  # the share of its range below which a door is in the way


class Strokes:
    def __init__(
        self,
        state: State,
        start: np.ndarray | None,
        lips: np.ndarray,
        pacing: Pacing,
        rng: np.random.Generator,
    ) -> None:
        self.state, self.start, self.lips, self.pacing, self.rng = state, start, lips, pacing, rng
        self.person, self.hands = start, Hands()
        self.done: list[Act] = []
        self.coming: list[Act] = []
        self.notices: list[str] = []
        self._loads: dict[str, tuple[Load, float | None]] = {}  # with the rise by which each was lifted

    @property
    def spot(self) -> np.ndarray:
        if self.person is None:  # with no start and no work yet, some steps before the first thing named
            names = [name for act in self.coming for name in act.things] or list(self.state.world.things)
            wanted = approach(self._room(), self.points(names[0]).mean(0))[0] if names else np.zeros(3)
            self.person = wanted
            away = destination(self.state, self._room(), Place("by", direction="backward"), wanted, wanted)
            self.start = self.person = np.r_[away[:2], wanted[2]] if names else wanted
        return self.person

    @property
    def held(self) -> list[str]:
        return [grasp.thing for grasp in self.hands.carrying]

    def thing(self, name: str) -> Thing:
        return self.state.world.things[name]

    def points(self, name: str) -> np.ndarray:
        return self.state.points(name)

    def now(self, name: str, points: np.ndarray) -> np.ndarray:
        return transform(self.state.pose(name), points)

    def foot(self, name: str) -> np.ndarray:
        return self._loads[name][0].foot if name in self.held else foot_of(self.state.loaded_points(name))

    def joint(self, name: str) -> tuple[Joint, float]:
        if name not in self.state.values:
            raise CodaError(
                f"No way for '{name}' to move was found; pick it as the Object and set its joint."
            )
        return self.state.joint(name), self.state.values[name]

    def is_shut(self, name: str) -> bool:
        if name not in self.state.values:
            return name not in self.held and np.abs(self.state.own[name] - np.eye(4)).max() < 0.02
        joint, value = self.joint(name)
        worked = any(grasp.thing == name for grasp in self.hands.grasps)
        return value - joint.closed < (0.25 if worked else AJAR) * (joint.opened - joint.closed)

    def side_of(self, name: str, wish: str = "right") -> str:
        grasp = self.hands.carrier_of(name)
        if grasp.hand == "auto":
            taken = {other.hand for other in self.hands.grasps if other.overlaps(grasp)}
            grasp.hand = "left" if "right" in taken or (wish == "left" and "left" not in taken) else "right"
        return grasp.hand

    def upright(self, name: str, heading: float) -> np.ndarray:
        load = self._loads[name][0]
        return yaw(heading - load.facing) @ load.pose[:3, :3]

    def face(self, name: str) -> np.ndarray:
        points = self.points(name)
        room = self._room([name])
        return self._arrive(room, approach(room, (points.min(0) + points.max(0)) / 2)[0], name)

    def heading_at(self, name: str) -> float:
        middle = self.points(name).mean(0)
        if self.person is not None:
            toward = (middle - self.person) * FLAT
            if name in self.held or np.cos(heading_of(toward) - self.person[2]) > 0.7:
                return float(self.person[2])
        return float(self._spot_to_lift(self._room([name]), name)[2])

    def say(self, notice: str) -> None:
        self.notices.append(notice)

    def imply(self, act: Act) -> None:
        self.say(f"Added a step: {act.verb.replace('_', ' ')} '{act.things[0]}'.")
        verbs.module_of(act.verb).perform(cast(Actor, self), act)

    def _room(self, without: Sequence[str] = (), standing: Sequence[str] = ()) -> Room:
        return self.state.room(
            self.person, [*without, *self.held], [n for n in standing if n not in self.held]
        )

    def _arrive(self, room: Room | None, spot: np.ndarray, name: str) -> np.ndarray:
        if room:
            room.check_way(spot, f"'{name}'")
        self.hands.drop_passing(spot)
        self.person = spot
        return spot

    def _begin(self, name: str, hand: Hand, contact: Contact, stroke: str) -> Grasp:
        if self.hands.kept and self.hands.kept.thing == name:
            self.hands.kept = None
        if (
            hand in SIDES
            and len(held := self.held) == 1
            and self.side_of(held[0], "left" if hand == "right" else "right") == hand
        ):
            self.imply(Act("hand_over", (held[0],)))
        return self.hands.begin(name, hand, contact, stroke, float(self.spot[2]))

    def _spot_to_lift(self, room: Room, name: str) -> np.ndarray:
        points = self.points(name)
        middle = (points.min(0) + points.max(0)) / 2
        if self.person is not None and np.linalg.norm((middle - self.person)[:2]) < WITHIN_REACH:
            back = yaw(self.person[2])[:, 1]
            if (self.person - middle) @ (back * FLAT) > 0.7 * np.linalg.norm((middle - self.person)[:2]):
                return approach(room, middle, [(back, 0.0)], STAYING)[0]
        across = broadside_of((points - middle)[:, :2])
        fronts = [] if across is None else [(across, 0.01 * across[1]), (-across, -0.01 * across[1])]
        return approach(room, middle, fronts, 0.15 * bool(fronts))[0]

    def _alone(self, name: str) -> Prop:
        return Prop(moved(self.thing(name).mesh, self.state.pose(name)))

    def _add(self, beat: Beat, moves: Poses, act: Act) -> None:
        beat.poses = self.state.tracks(beat.frames, moves, self.held)
        beat.pace, beat.exact = act.pace, beat.exact or act.seconds is not None
        self.hands.add(beat)


def frames_for(act: Act, natural: float) -> int:
    return max(6, round((act.seconds or natural / act.pace) * MODEL_FPS))
