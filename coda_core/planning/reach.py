"""Each hand's whole course: at rest, opening on the way in, holding, letting go and withdrawing."""

from __future__ import annotations

import itertools

import numpy as np
import torch

from ..body.figure import Figure
from ..body.rotations import tensor
from ..contract import MODEL_FPS
from ..geometry.scenery import Solids, Tracks, frames_of
from ..geometry.tracks import joint_track
from ..grip.grip import Grip, held_hand
from ..grip.retreat import find_retreat
from ..numerics.curves import ease
from ..script.paces import bending_seconds, stroke_seconds
from .arcs import BOWS as BOWS  # a released name
from .arcs import CLOSING_FRAMES, lay_reach
from .clearing import cleared
from .hand_path import Arm, End, HandPath
from .holds import Hold, free_hands
from .route import REACH_FRAMES, Route

OVER_RIM = 1.7  # how much further a hand goes to come clear of walls
LEISURE = 1.15  # a hand comes away more slowly than it went
TRAILS = 0.8  # metres of walking over which a reach's far end comes to go with the body


class ReachPlanner:
    def __init__(
        self, scenery: Solids, figure: Figure, track: Tracks, route: Route, side: str, pace: float = 1.0
    ) -> None:
        self.arm, self.pace = Arm(scenery, figure, track, route, side), pace

    def plan(
        self, holds: list[Hold], arcs: np.ndarray | None, steps: int, used: np.ndarray | None = None
    ) -> HandPath:
        """`arcs` (T, 3) is a proposed wrist path, whose bulge the reaches take over."""
        arm = self.arm
        own = [(hold, grip) for hold in free_hands(holds) for grip in hold.grips if grip.side == arm.side]
        turn, wrist, angles = (part.clone() for part in arm.rest[:3])
        path = HandPath(
            turn, wrist, angles, torch.zeros(arm.frames), torch.zeros(arm.frames).bool(), arm.rest.wrist
        )
        for hold, grip in own:
            held = held_hand(arm.scenery, grip, arm.track)
            for into, values in zip((turn, wrist, angles), held, strict=True):
                into[hold.frames] = values[hold.frames]
            path.weight[hold.frames], path.holding[hold.frames] = 1, True
        for before, after in itertools.pairwise([None, *own, None]):
            first, last = before[0].last if before else 0, after[0].first if after else arm.frames - 1
            leaving = self._end(*before, first) if before else arm.rest
            arriving = self._end(*after, last) if after else arm.rest
            if before and after and last - first < 2 * REACH_FRAMES:
                lay_reach(arm, path, leaving, arriving, first, last, arcs)
                continue
            most = (last - first) // (2 if before and after else 1)
            if before:
                length = min(self._frames(leaving, first, 1), most)
                lay_reach(arm, path, leaving, arm.rest, first, first + length, arcs)
            if after:
                length = min(self._frames(arriving, last, -1), most)
                lay_reach(arm, path, arm.rest, arriving, last - length, last, arcs)
        return cleared(arm, path, steps, used)

    def _frames(self, end: End, at: int, way: int) -> int:
        """For the hand to go between `end`, at the frame `at`, and its rest: after it, or before with -1."""
        arm = self.arm
        free = int(np.clip(at + way * REACH_FRAMES, 0, arm.frames - 1))
        length = float((end.wrist[free] - arm.rest.wrist[free]).norm())
        bends = arm.route.postures[at] - arm.route.postures[free]
        seconds = max(stroke_seconds(length), bending_seconds(*bends)) * (
            LEISURE if way > 0 else 1 / self.pace
        )
        return round(seconds * MODEL_FPS) + CLOSING_FRAMES

    def _end(self, hold: Hold, grip: Grip, frame: int) -> End:
        arm = self.arm
        moment = frames_of(arm.track, [frame])
        turn, wrist, angles = held_hand(arm.scenery, grip, moment)
        toward = (arm.shoulder[frame] - wrist[0]) * tensor([1, 1, 0.3]) + tensor([0, 0, float(hold.sunk)])
        value = joint_track(arm.scenery, moment, grip.target)[0]
        retreat = find_retreat(arm.scenery, arm.model, grip, moment, value, toward.numpy())
        poses = arm.track[grip.target]
        since = tensor(poses @ np.linalg.inv(poses[frame]))
        wrists = since[:, :3, :3] @ wrist[0] + since[:, :3, 3]
        # A hand does not trail behind a body that walks off, nor go ahead of one that is still far.
        stand = tensor(arm.route.stands @ np.linalg.inv(arm.route.stands[frame]))
        gone = stand[:, :3, :3] @ wrist[0] + stand[:, :3, 3] - wrists
        wrists = wrists + gone * tensor(ease(gone.norm(dim=-1, keepdim=True).numpy() / TRAILS - 0.25))
        turns, held = since[:, :3, :3] @ turn, angles.expand(arm.frames, 5, 4)
        return End(turns, wrists, held, retreat.angles, retreat.direction * (OVER_RIM if hold.sunk else 1))
