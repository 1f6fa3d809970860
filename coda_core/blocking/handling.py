"""The strokes on a loose thing in the hands: up, down, about, and over to the other hand."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..contract import MODEL_FPS, Prop
from ..errors import CodaError
from ..geometry.rigid import between, compose, moved, rotation_vectors, transform
from ..script.actor import Anchor, Key
from ..script.weight import lifting_pace, thing_kilograms
from ..shot import Act, Place
from .beats import Beat
from .passage import CLEAR, Passage, way_out
from .placing import Load, find_placing
from .strokes import Strokes, frames_for

PASS_SECONDS = 0.35  # for which both hands hold what is handed over


class Handling(Strokes):
    def lift(self, name: str, act: Act, rise: float | None = None) -> None:
        state, room = self.state, self._room([name], standing=[name])
        again = name in self.held
        spot = self.spot if again else self._arrive(room, self._spot_to_lift(room, name), name)
        points, pose = state.loaded_points(name), state.pose(name)
        passage = way_out(room, points, spot, rise)
        if passage.depth > 2 * CLEAR:
            raise CodaError(
                f"'{room.name_at(passage.worst)}' leaves no way out for '{name}'; open it, or make room."
            )
        if not again:
            grasp = self._begin(name, act.hand, "over" if passage.from_above else "grasp", "lift")
            grasp.carries, grasp.riders = True, tuple(state.riders(name))
            grasp.kilograms = thing_kilograms(self.thing(name), [*self.done, act, *self.coming])
            self.hands.carrying.append(grasp)
            self._loads[name] = Load(name, points, pose, float(spot[2])), rise
        self.hands.carrier_of(name).rests = rise is not None
        state.rest_on(name, "", pose)
        self._pass(name, pose, passage, "lift", act)

    def set_down(self, name: str, place: Place | None, act: Act) -> None:
        (load, rise), room = self._loads[name], self._room()
        grasp = self.hands.carrier_of(name)
        since = self.hands.beats[grasp.first + 1 :]
        hops = not since and place is not None and place.point is not None  # it comes down as it went up
        placing = find_placing(room, load, place, rise if hops else None, self.rng)
        self._arrive(None, placing.spot, name)
        grasp.rests = False
        if placing.passage.from_above and not any(beat.anchor == "lips" for beat in since):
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

    def wield(self, name: str, keys: Sequence[Key], pivot: np.ndarray, anchor: Anchor, act: Act) -> None:
        poses, prop = [keys[0].pose[None]], self._alone(name)
        for (before, _), (after, seconds) in pairwise(keys):
            frames = max(2, round(seconds * MODEL_FPS / act.pace))
            progress, turn = np.linspace(0, 1, frames), rotation_vectors(after[:3, :3] @ before[:3, :3].T)
            if np.abs(after - before).max() > 1e-6:
                shift = np.diff(transform(np.array([before, after]), pivot[None])[:, 0], axis=0)[0]
                progress = self.pacing(prop, "tilt", frames, self.spot[2], np.zeros(7), np.r_[shift, turn, 0])
            poses.append(between(before, after, progress, pivot)[1:])
        track, grasp = np.concatenate(poses), self.hands.carrier_of(name)
        grasp.rests = False
        grasp.contact = "grasp" if anchor == "lips" else grasp.contact  # no hand may cover the rim
        beat = Beat("work", self.spot, {}, [grasp], anchor, flows=(True, True), frames=len(track))
        self._add(beat, {name: track}, act)
        self.state.rest_on(name, "", track[-1])

    def pass_over(self, name: str, hand: str, pose: np.ndarray, act: Act) -> None:
        giver, frames = self.hands.carrier_of(name), frames_for(act, PASS_SECONDS)
        taker = self.hands.begin(name, "left" if hand == "left" else "right", "grasp", "lift", self.spot[2])
        taker.carries, taker.riders, taker.kilograms = True, giver.riders, giver.kilograms
        self.hands.carrying.remove(giver)
        self.hands.carrying.append(taker)
        beat = Beat("work", self.spot, {}, [giver, taker], "chest", frames=frames)
        self._add(beat, {name: np.tile(pose, (frames, 1, 1))}, act)
        self.state.rest_on(name, "", pose)

    def _pass(self, name: str, rest: np.ndarray, passage: Passage, stroke: str, act: Act) -> None:
        """The stroke that takes a thing out of its place `rest`, or into it."""
        frames = frames_for(act, (0.5 + passage.length) / lifting_pace(self.hands.carrier_of(name).kilograms))
        ends = [np.zeros(7), np.r_[passage.shifts[-1], np.zeros(4)]]
        lifts, prop = stroke == "lift", Prop(moved(self.thing(name).mesh, rest))
        progress = self.pacing(prop, stroke, frames, self.spot[2], *ends[:: 1 if lifts else -1])
        track = compose(np.eye(3), passage.at(progress if lifts else 1 - progress)) @ rest
        beat = Beat(
            "work", self.spot, {}, [self.hands.carrier_of(name)], flows=(not lifts, lifts), frames=frames
        )
        self._add(beat, {name: track}, act)
        self.state.rest_on(name, "", track[-1])
