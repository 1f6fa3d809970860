"""Carries out the verbs' recipes: each thing that an actor may do becomes beats."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..body.skeleton import SIDES
from ..contract import MODEL_FPS, Hand, Joint, Prop
from ..errors import CodaError
from ..geometry.rigid import (
    Z,
    between,
    compose,
    joint_poses,
    lever_arms,
    moved,
    rotation_vectors,
    transform,
    yaw,
)
from ..grip.task import Contact
from ..numerics.curves import ease
from ..planning.facing import FLAT, broadside_of, heading_of
from ..script import verbs
from ..script.actor import Anchor, Key
from ..shot import Act, Place, Thing
from . import sides
from .approach import Room, approach
from .beats import Beat, Grasp, Poses
from .destinations import destination
from .hands import Hands
from .passage import CLEAR, Passage, way_out
from .placing import Load, find_placing, foot_of
from .state import State

# A stroke's progress (frames,) for a prop, the kind of stroke, its frames, the facing, and two states (7,).
Pacing = Callable[[Prop, str, int, float, np.ndarray, np.ndarray], np.ndarray]

AJAR = 0.6  # the share of its range below which a door is in the way
SHOVE_SPEED = 0.5  # m/s
BULKY = 0.5  # metres across, from which a thing is shoved with both hands
PASS_SECONDS = 0.35  # for which both hands hold what is handed over


class Performer:
    """A `script.actor.Actor`."""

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

    def perform(self, acts: Sequence[Act]) -> None:
        for i, act in enumerate(acts):
            self.coming = list(acts[i + 1 :])
            verbs.module_of(act.verb).perform(self, act)
            self.done.append(act)
        for grasp in (*self.hands.carrying, *([self.hands.kept] if self.hands.kept else [])):
            grasp.ends_held = True

    # What a recipe may ask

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

    def room_to_shove(self, name: str, way: np.ndarray, distance: float) -> tuple[float, str]:
        room, points = self._room([name]), self.state.loaded_points(name)
        points = points[points[:, 2] > points[:, 2].min() + 0.02]
        steps = np.linspace(0, distance, int(distance / 0.015) + 2)
        gaps = room.distance(points + steps[:, None, None] * way)
        hits = gaps < np.minimum(gaps[0] - 0.004, 0.006)
        if hits.any():
            step, point = np.argwhere(hits)[0]
            return float(steps[step - 1]), f"'{room.name_at(points[point] + steps[step] * way)}'"
        foot = np.r_[points.mean(0)[:2], self.points(name)[:, 2].min()]
        falls = room.distance(foot + steps[:, None] * way) > 0.015
        if foot[2] > 0.02 and falls.any() and not falls[0]:
            return float(steps[falls.argmax() - 1]), "the edge of what it stands on"
        return distance, ""

    # What a recipe may do

    def say(self, notice: str) -> None:
        self.notices.append(notice)

    def imply(self, act: Act) -> None:
        self.say(f"Added a step: {act.verb.replace('_', ' ')} '{act.things[0]}'.")
        verbs.module_of(act.verb).perform(self, act)

    def swing(self, name: str, goal: float, act: Act, stroke: str, fresh: bool = False) -> None:
        state, grasp = self.state, None if fresh else self.hands.lingering()
        for load in (load for load in self.held if name in state.riders(load)):
            self.imply(Act("put", (load,)))
        if grasp and (grasp.thing not in (name, *state.riders(name)) or act.hand not in ("auto", grasp.hand)):
            grasp = None
        room = self._room([name], standing=[name])
        spot = (
            self.spot
            if grasp
            else self._arrive(room, sides.spot_for(state, room, name, stroke, act.way), name)
        )
        chooses = stroke == "open" and act.way in ("push", "pull") and sides.is_door(state, name)
        if chooses and not sides.swing_as_asked(state, room, name, spot, act.way == "push"):
            self.say(
                f"'{name}' has no room to swing as a {act.way} would take it, so it opens the other way."
            )
        grasp = grasp or self._begin(name, act.hand, "press" if stroke == "press" else "grasp", stroke)
        joint, value = state.world.joints[name], state.values[name]
        travel = abs(goal - value) * lever_arms(state.joint(name), self.points(name)).max()
        frames = _frames(act, min(0.3 + 4 * travel, 0.8 + 1.15 * travel))
        ends = (np.r_[np.zeros(6), end] for end in (value, goal))
        progress = self.pacing(state.prop(name), stroke, frames, spot[2], *ends)
        moves = {name: joint_poses(joint, value + progress * (goal - value))}
        if (lever := grasp.thing) != name and lever in state.values:  # it springs back once the door is ajar
            let_up = state.values[lever] * (1 - ease((np.linspace(0, 1, frames) - 0.25) / 0.4))
            moves[lever] = joint_poses(state.world.joints[lever], let_up)
        self._add(Beat("work", spot, {}, [grasp], frames=frames), moves, act)
        for each in moves:
            state.set_value(each, goal if each == name else 0.0)
        if self.hands.kept is grasp:
            self.hands.kept = None

    def keep_hold(self, name: str, act: Act) -> None:
        grasp = self.hands.lingering()
        if grasp is None or grasp.thing not in (name, *self.state.riders(name)):
            self.swing(name, self.joint(name)[1] + 1e-3, Act("open", hand=act.hand), "open")
        self.hands.kept = self.hands.lingering()

    def lift(self, name: str, act: Act, rise: float | None = None) -> None:
        state, room = self.state, self._room([name], standing=[name])
        again = name in self.held
        spot = self.spot if again else self._arrive(room, self._spot_to_lift(room, name), name)
        points, pose = state.loaded_points(name), state.pose(name)
        passage = way_out(room, points, spot, rise)
        if passage.depth > 2 * CLEAR:
            raise CodaError(
                f"'{room.name_at(passage.worst)}' leaves no way out for '{name}'; open it first, or make room."
            )
        if not again:
            grasp = self._begin(name, act.hand, "over" if passage.from_above else "grasp", "lift")
            grasp.carries, grasp.riders = True, tuple(state.riders(name))
            self.hands.carrying.append(grasp)
            self._loads[name] = Load(name, points, pose, float(spot[2])), rise
        self.hands.carrier_of(name).rests = rise is not None
        state.rest_on(name, "", pose)
        self._pass(name, pose, passage, "lift", act)

    def set_down(self, name: str, place: Place | None, act: Act) -> None:
        (load, rise), room = self._loads[name], self._room()
        near = (
            self.hands.carrier_of(name).first == len(self.hands.beats) - 1
            and place
            and place.point is not None
        )
        placing = find_placing(room, load, place, rise if near else None, self.rng)
        self._arrive(None, placing.spot, name)
        grasp = self.hands.carrier_of(name)
        grasp.rests = False
        if placing.passage.from_above and not any(
            beat.anchor == "lips" for beat in self.hands.beats[grasp.first :]
        ):
            grasp.contact = "over"
        self._pass(name, placing.pose, placing.passage, "put_down", act)
        self.hands.carrying.remove(grasp)
        points = self.points(name)
        gaps = {
            n: gap.min() for n, gap in room.exact(points[points[:, 2] < points[:, 2].min() + 0.02]).items()
        }
        bearer = min(gaps, key=lambda other: gaps[other], default="obstacles")
        self.state.rest_on(
            name, bearer if bearer != "obstacles" and gaps[bearer] < 0.01 else "", placing.pose
        )

    def shove(self, name: str, shift: np.ndarray, act: Act) -> None:
        state, points, distance = self.state, self.points(name), float(np.linalg.norm(shift))
        room, way, middle = (
            self._room([name], standing=[name]),
            shift / distance,
            (points.min(0) + points.max(0)) / 2,
        )
        on_floor = points[:, 2].min() < 0.05
        if on_floor:
            behind = way if act.way == "pull" else -way
            work = middle + behind * ((points - middle) @ behind).max()
            spot = approach(room, np.r_[work[:2], min(points[:, 2].max(), 1.0)], [(behind, 0.0)], 2.0)[0]
        else:
            spot = self._spot_to_lift(room, name)
        spot = self._arrive(room, spot, name)
        bulky = np.ptp(points @ yaw(spot[2])[:, 0]) > BULKY and not self.held
        grasp = self._begin(name, "both" if bulky and act.hand == "auto" else act.hand, "shove", "slide")
        frames, pose = _frames(act, 0.8 + distance / SHOVE_SPEED), state.pose(name)
        progress = self.pacing(
            self._alone(name), "slide", frames, spot[2], np.zeros(7), np.r_[shift, np.zeros(4)]
        )
        motion = compose(np.eye(3), progress[:, None] * shift)
        bearer = state.bearers[name]
        beat = Beat(
            "work", spot, {}, [grasp], carrier=motion if on_floor and distance > 0.25 else None, frames=frames
        )
        self._add(beat, {name: np.linalg.inv(state.pose(bearer)) @ motion @ pose}, act)
        state.rest_on(name, bearer, motion[-1] @ pose)
        self.person = spot + shift * (beat.carrier is not None)

    def wield(self, name: str, keys: Sequence[Key], pivot: np.ndarray, anchor: Anchor, act: Act) -> None:
        poses, prop = [keys[0].pose[None]], self._alone(name)
        for (before, _), (after, seconds) in zip(keys, keys[1:], strict=False):
            frames = max(2, round(seconds * MODEL_FPS / act.pace))
            progress, turn = np.linspace(0, 1, frames), rotation_vectors(after[:3, :3] @ before[:3, :3].T)
            if np.abs(after - before).max() > 1e-6:
                shift = np.diff(transform(np.array([before, after]), pivot[None])[:, 0], axis=0)[0]
                progress = self.pacing(prop, "tilt", frames, self.spot[2], np.zeros(7), np.r_[shift, turn, 0])
            poses.append(between(before, after, progress, pivot)[1:])
        track, grasp = np.concatenate(poses), self.hands.carrier_of(name)
        grasp.rests = False
        beat = Beat("work", self.spot, {}, [grasp], anchor, flows=(True, True), frames=len(track))
        self._add(beat, {name: track}, act)
        self.state.rest_on(name, "", track[-1])

    def pass_over(self, name: str, hand: str, pose: np.ndarray) -> None:
        giver, frames = self.hands.carrier_of(name), round(PASS_SECONDS * MODEL_FPS)
        self.hands.carrying.remove(giver)
        taker = self.hands.begin(name, "left" if hand == "left" else "right", "grasp", "lift", self.spot[2])
        taker.carries, taker.riders = True, giver.riders
        self.hands.carrying.append(taker)
        beat = Beat("work", self.spot, {}, [giver, taker], "chest", frames=frames)
        self._add(beat, {name: np.tile(pose, (frames, 1, 1))}, Act("hand_over"))
        self.state.rest_on(name, "", pose)

    def stay(
        self, seconds: float, look: np.ndarray | None = None, lean: float = 0.0, exact: bool = False
    ) -> None:
        frames = max(2, round(seconds * MODEL_FPS))
        self._add(
            Beat("stay", self.spot, {}, look=look, lean=lean, exact=exact, frames=frames), {}, Act("wait")
        )

    def go(self, place: Place, act: Act) -> None:
        if self.person is None and place.thing:
            self.coming = [Act("walk", (place.thing,)), *self.coming]
        person, room = self.spot, self._room()
        home = self.start if self.start is not None else self.hands.beats[0].spot
        spot = destination(self.state, room, place, person, home)
        room.check_way(spot, f"'{place.thing}'" if place.thing else "where the walk ends")
        if np.isnan(spot[2]):
            line = room.floor.way(person, spot)
            backs = place.direction == "backward" or np.linalg.norm(line[-1] - line[0]) < 0.6
            spot[2] = person[2] if backs else heading_of(line[-1] - line[max(-len(line), -6)])
        self.person = spot
        self._add(
            Beat("go", spot, {}, backs=place.direction == "backward", exact=not place.thing),
            {},
            Act("walk", pace=act.pace),
        )

    def turn(self, angle: float) -> None:
        for _ in range(count := int(abs(angle) / 3.2) + 1):
            self.person = self.spot + Z * angle / count
            self._add(Beat("go", self.person, {}, exact=True), {}, Act("turn_round"))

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
        for grasp in self.hands.carrying[:]:
            if grasp.hand == hand and hand in SIDES and len(self.hands.carrying) == 1:
                self.imply(Act("hand_over", (grasp.thing,)))
        return self.hands.begin(name, hand, contact, stroke, float(self.spot[2]))

    def _spot_to_lift(self, room: Room, name: str) -> np.ndarray:
        points = self.points(name)
        middle = (points.min(0) + points.max(0)) / 2
        across = broadside_of((points - middle)[:, :2])
        fronts = [] if across is None else [(across, 0.01 * across[1]), (-across, -0.01 * across[1])]
        return approach(room, middle, fronts, 0.15 * bool(fronts))[0]

    def _alone(self, name: str) -> Prop:
        return Prop(moved(self.thing(name).mesh, self.state.pose(name)))

    def _pass(self, name: str, rest: np.ndarray, passage: Passage, stroke: str, act: Act) -> None:
        """The stroke that takes a thing out of its place `rest`, or into it."""
        frames, ends = (
            _frames(act, 0.5 + 1.1 * passage.length),
            [np.zeros(7), np.r_[passage.shifts[-1], np.zeros(4)]],
        )
        lifts, prop = stroke == "lift", Prop(moved(self.thing(name).mesh, rest))
        progress = self.pacing(prop, stroke, frames, self.spot[2], *ends[:: 1 if lifts else -1])
        track = compose(np.eye(3), passage.at(progress if lifts else 1 - progress)) @ rest
        beat = Beat(
            "work", self.spot, {}, [self.hands.carrier_of(name)], flows=(not lifts, lifts), frames=frames
        )
        self._add(beat, {name: track}, act)
        self.state.rest_on(name, "", track[-1])

    def _add(self, beat: Beat, moves: Poses, act: Act) -> None:
        beat.poses = self.state.tracks(beat.frames, moves, self.held)
        beat.pace, beat.exact = act.pace, beat.exact or act.seconds is not None
        self.hands.add(beat)


def _frames(act: Act, natural: float) -> int:
    return max(6, round((act.seconds or natural / act.pace) * MODEL_FPS))
