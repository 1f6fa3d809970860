"""Every thing's track over the whole shot. Between its beats, a held thing goes with the body."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ..body.figure import Figure, both
from ..body.rotations import tensor
from ..contract import MODEL_FPS
from ..geometry.rigid import X, between, compose, sample_surface, transform, turn_about, yaw
from ..geometry.scenery import ARMS, frames_of
from ..geometry.world import World
from ..grip.grip import held_hand
from ..numerics.curves import ease, resample_poses
from ..planning.posture import pose_posture
from ..planning.riding import turning_points
from ..planning.route import Route
from ..planning.stance_cost import StanceCost
from ..planning.walking import planar
from ..script.weight import ONE_HAND
from .beats import Beat, Grasp, Poses
from .course import Course
from .keying import keyed_carry, keyed_clock

OVERLAP = 0.45  # the share of a lift, or of a setting down, that the carry blends into
SETTLE = round(1.0 * MODEL_FPS)  # frames from a stroke's end to the carrying pose
EASY_WRIST = np.array([0.2, -0.25, 1.02])  # of a left hand that carries
TIPS = np.radians([0, 30, 60, 85])  # by which a hand that came from above may be brought level
OFF_BODY, OFF_SCENERY = 0.05, 0.03
AGAINST_BODY = 0.015  # a heavy box rests on the trunk


def chest_frames(figure: Figure, route: Route) -> np.ndarray:
    """(T, 4, 4) the person's spot, moved as the shoulders are by the posture."""
    postures = np.r_[route.postures, np.zeros((1, 2))]
    shoulders = pose_posture(figure, postures)[1][:, both("shoulder")].mean(1).double().numpy()
    return route.stands @ compose(np.eye(3), shoulders[:-1] - shoulders[-1])


@dataclass
class Carrier:
    world: World
    figure: Figure
    beats: list[Beat]
    course: Course
    rate: float  # scene frames to a model frame

    def __post_init__(self) -> None:
        self.chest = chest_frames(self.figure, self.course.route)
        self.keys: dict[str, list[int]] = {name: [] for name in self.world.movers}  # scene frames
        self._carries: list[tuple[Grasp, Beat, slice, np.ndarray]] = []  # with the poses before the keys

    def tracks(self, grasps: list[Grasp]) -> Poses:
        tracks = {name: np.tile(np.eye(4), (len(self.chest), 1, 1)) for name in self.world.movers}
        for beat, span in self.course.spans.items():
            clock = np.linspace(0, beat.frames - 1, span.stop - span.start)
            keys: list[int] = []
            if beat.progress is not None:
                clock, keys = keyed_clock(beat.progress, span, self.rate)
            for name, poses in beat.poses.items():
                moves = np.abs(poses - poses[0]).max() > 1e-9
                tracks[name][span.start :] = poses[-1]
                tracks[name][span] = resample_poses(poses, clock) if moves else poses[0]
                self.keys[name] += keys * bool(moves)
        began: dict[str, tuple[Beat, int]] = {}  # a carry goes on when the thing is handed over
        for grasp in (grasp for grasp in grasps if grasp.carries):
            frames = self._carry(grasp, tracks)
            began.setdefault(grasp.thing, (self.beats[grasp.first], frames.start))
            if not any(
                other.thing == grasp.thing and other.first == grasp.last > grasp.first for other in grasps
            ):
                first, start = began.pop(grasp.thing)
                whole = slice(start, frames.stop)
                self._carries.append((grasp, first, whole, tracks[grasp.thing][whole].copy()))
                self._key(grasp, first, whole, tracks)
        return tracks

    def ride(self, name: str, bob: np.ndarray, tracks: Poses) -> None:
        """Gives a thing the `bob` (T, 3) of the hands that carry it, with keys at its tops and bottoms."""
        for grasp, first, frames, planned in self._carries:
            if grasp.thing == name and len(turns := turning_points(bob[frames])):
                tracks[name][frames] = compose(np.eye(3), bob[frames]) @ planned
                self._key(grasp, first, frames, tracks, (frames.start + turns).tolist())

    def _key(
        self, grasp: Grasp, first: Beat, frames: slice, tracks: Poses, wanted: Sequence[int] = ()
    ) -> None:
        """Reduces a whole carry to few keys, and brings the riders along."""
        name, origin = grasp.thing, self.world.things[grasp.thing].origin
        origin = self.world.middle(name) if origin is None else origin
        tracks[name][frames], keys = keyed_carry(
            tracks[name][frames], origin, self.world.shapes[name].corners, frames, self.rate, wanted
        )
        for each in (name, *grasp.riders):
            self.keys[each] = [key for key in self.keys[each] if not keys[0] < key < keys[-1]] + keys
        for rider in grasp.riders:
            tracks[rider][frames] = (
                tracks[name][frames] @ np.linalg.inv(first.poses[name][0]) @ first.poses[rider][0]
            )

    def _carry(self, grasp: Grasp, tracks: Poses) -> slice:
        """Writes the thing's track while this grasp holds it, and returns those frames."""
        spans, middle = self.course.spans, self.world.middle(grasp.thing)
        own = [beat for beat in self.beats if grasp in beat.working]
        frames = slice(spans[own[0]].start, len(self.chest) if grasp.ends_held else spans[own[-1]].stop)
        local, free = np.linalg.inv(self.chest) @ tracks[grasp.thing], np.zeros(len(self.chest), bool)
        for beat in (beat for beat in own if beat.anchor != "world"):
            poses = resample_poses(
                beat.poses[grasp.thing], np.linspace(0, beat.frames - 1, len(local[spans[beat]]))
            )
            local[spans[beat]] = np.linalg.inv(planar(beat.spot)) @ poses
        given = local.copy()
        for before, after in itertools.pairwise([*own, *([None] if grasp.ends_held else [])]):
            assert before is not None
            end, start = spans[before].stop - 1, spans[after].start if after else len(local) - 1
            early = round(OVERLAP * min(end - spans[before].start, 25)) * before.flows[1]
            late = round(OVERLAP * min(spans[after].stop - start, 25)) * after.flows[0] if after else 0
            clock = np.arange(end - early, start + late + 1)
            leaving, arriving = given[np.minimum(clock, end)], given[np.maximum(clock, start)]
            walks = np.abs(np.ptp(self.course.route.spots[end : start + 1], axis=0)).max() > 0.4
            if after and start - end < 1.6 * SETTLE:
                mixed = between(leaving, arriving, ease((clock - clock[0]) / (clock[-1] - clock[0])), middle)
            else:
                stays = grasp.rests and not after and not walks
                held = (
                    given[end]
                    if stays
                    else self._easy_pose(grasp, given[end], keeps_height=not (after or walks))
                )
                settle = min(SETTLE, (start - end) // (2 if after else 1))
                mixed = between(leaving, held, ease((clock - clock[0]) / (early + settle)), middle)
                if after:
                    mixed = between(mixed, arriving, 1 - ease((clock[-1] - clock) / (late + settle)), middle)
            local[clock], free[end:start] = mixed, True
        tracks[grasp.thing][frames] = (self.chest @ local)[frames]
        self._keep_clear(grasp, tracks, free)
        return frames

    def _points(self, grasp: Grasp) -> np.ndarray:
        return sample_surface(self.world.shapes[grasp.thing].mesh, 80, np.random.default_rng(0))[0]

    def _has_no_top(self, grasp: Grasp) -> bool:
        """As an apple has none: small, solid, and as tall as it is wide."""
        shape = self.world.shapes[grasp.thing]
        size, is_solid = shape.high - shape.low, shape.exact(self.world.middle(grasp.thing)[None])[0][0] < 0
        return bool(is_solid and not grasp.riders and size.max() < min(0.12, 1.25 * size.min()))

    def _easy_pose(self, grasp: Grasp, near: np.ndarray, keeps_height: bool) -> np.ndarray:
        """(4, 4) before an upright body at the origin: the wrists at ease, and the thing off the trunk."""
        pair, side = len(grasp.grips) > 1, 1.0 if grasp.grips[0].side == "left" else -1.0
        held = [held_hand(self.world, grip, {grasp.thing: near[None]}) for grip in grasp.grips]
        anchor = np.mean([wrist[0].numpy() for _, wrist, _ in held], 0)
        xs, turns = (
            ([0.0], [0.0])
            if pair
            else (side * np.array([0.1, 0.17, 0.24]), np.radians(np.arange(-75, 76, 15)))
        )
        if pair:
            across = (held[0][1] - held[1][1])[0].numpy()
            turns = [-np.arctan2(across[1], across[0])]
        heights = np.arange(0.88, 1.3, 0.06)
        if keeps_height:
            heights = np.maximum(heights, min(anchor[2], 1.24))
        tips = TIPS if keeps_height and self._has_no_top(grasp) else [0.0]
        options = np.array(list(itertools.product(xs, np.arange(-0.5, -0.1, 0.05), heights, turns, tips)))
        places, turn = options[:, :3], turn_about(X, -options[:, 4]) @ yaw(options[:, 3])
        motions = compose(turn, places - turn @ anchor)
        cost = (
            6 * np.square(places - EASY_WRIST * [side * (not pair), 1, 1]).sum(1) + 0.05 * options[:, 3] ** 2
        )
        pricing = StanceCost(self.world, self.figure, {}, motions, 0.0)
        upright = torch.zeros(len(options), dtype=torch.long)
        for grip, (hand, wrist, _) in zip(grasp.grips, held, strict=True):
            wrists = tensor(transform(motions, wrist.numpy())[:, 0])
            cost += pricing.arm_strain(grip.side, upright, wrists, tensor(turn) @ hand)[0].numpy()
            stretch = (wrists - pricing.shoulders[0, int(grip.side == "right")]).norm(
                dim=-1
            ) / self.figure.arm
            cost += 20 * (stretch - 0.93).relu().numpy()
        points = tensor(transform(motions @ near, self._points(grasp)))
        inside = (
            pricing.radii
            + (AGAINST_BODY if pair and grasp.kilograms > ONE_HAND else OFF_BODY)
            - torch.cdist(points, pricing.spheres[0])
        )
        return motions[(cost + 30 * inside.amax((1, 2)).relu().numpy()).argmin()] @ near

    def _keep_clear(self, grasp: Grasp, tracks: Poses, free: np.ndarray) -> None:
        """Moves the thing and its hand aside of whatever they would brush in the `free` frames."""
        if not free.any():
            return
        others, poses = self.world.without((grasp.thing, *grasp.riders)), tracks[grasp.thing]
        hands = [grip.at(np.zeros(1))[1].numpy() for grip in grasp.grips] + [
            grip.centre[None].numpy() for grip in grasp.grips
        ]
        points = np.concatenate([self._points(grasp), *hands])
        margins = OFF_SCENERY + 0.04 * (np.arange(len(points)) >= len(points) - len(hands))
        freedom, moments = (
            ease(gaussian_filter1d(free * 1.0, 4, mode="nearest") * 2 - 1),
            frames_of(tracks, free),
        )
        for _ in range(5):
            distance, away = others.nearest(transform(poses[free], points), moments, ARMS)
            depths, push = np.maximum(0, margins - distance), np.zeros((len(free), 3))
            push[free] = (depths[..., None] * away)[np.arange(len(depths)), depths.argmax(1)]
            if np.abs(push).max() < 0.004:
                return
            widened = maximum_filter1d(push.clip(0), 13, axis=0) - maximum_filter1d(
                (-push).clip(0), 13, axis=0
            )
            poses[:, :3, 3] += freedom[:, None] * gaussian_filter1d(widened, 5, axis=0, mode="nearest").clip(
                -0.05, 0.05
            )
