"""The strokes that work a joint: doors, lids, drawers, levers, wheels and buttons."""

from __future__ import annotations

import numpy as np

from ..geometry.rigid import joint_poses, lever_arms
from ..numerics.curves import ease
from ..shot import Act, Way
from . import sides
from .approach import Room
from .beats import Beat
from .strokes import Strokes, frames_for


class Swinging(Strokes):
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
        if stroke == "open" and sides.is_door(state, name):
            self._hang(room, name, spot, act.way)
        grasp = grasp or self._begin(name, act.hand, "press" if stroke == "press" else "grasp", stroke)
        joint, value = state.world.joints[name], state.values[name]
        travel = abs(goal - value) * lever_arms(state.joint(name), self.points(name)).max()
        frames = frames_for(act, min(0.3 + 4 * travel, 0.8 + 1.0 * travel))
        ends = (np.r_[np.zeros(6), end] for end in (value, goal))
        progress = self.pacing(state.prop(name), stroke, frames, spot[2], *ends)
        moves = {name: joint_poses(joint, value + progress * (goal - value))}
        if (lever := grasp.thing) != name and lever in state.values:  # it springs back once the door is ajar
            let_up = state.values[lever] * (1 - ease((np.linspace(0, 1, frames) - 0.25) / 0.4))
            moves[lever] = joint_poses(state.world.joints[lever], let_up)
        side = sides.opening_side(state, name) if stroke != "turn" and sides.is_door(state, name) else None
        self._add(Beat("work", spot, {}, [grasp], progress=progress, keep_to=side, frames=frames), moves, act)
        for each in moves:
            state.set_value(each, goal if each == name else 0.0)
        if self.hands.kept is grasp:
            self.hands.kept = None

    def _hang(self, room: Room, name: str, spot: np.ndarray, way: Way) -> None:
        if way in ("push", "pull"):
            if not sides.swing_as_asked(self.state, room, name, spot, way == "push"):
                self.say(f"'{name}' has no room to open with a {way}, so it opens the other way.")
        elif sides.cannot_be_pulled(self.state, name, spot) and sides.swing_as_asked(
            self.state, room, name, spot, True
        ):
            self.say(f"'{name}' has no handle to pull, so it is pushed.")

    def keep_hold(self, name: str, act: Act) -> None:
        grasp = self.hands.lingering()
        if grasp is None or grasp.thing not in (name, *self.state.riders(name)):
            self.swing(name, self.joint(name)[1] + 1e-3, Act("open", hand=act.hand), "open")
        self.hands.kept = self.hands.lingering()
