"""What a grip must achieve, and the grip that answers it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import torch
from scipy.spatial.transform import Rotation
from torch import Tensor

from ..body.arm import forearm_axes, middle_joint
from ..body.rotations import small_turn, tensor
from ..contract import MODEL_FPS, Joint, Track
from ..geometry.rigid import sample_surface, transform, yaw
from ..geometry.scenery import Scenery, frames_of

STATES = 5
ALL_STATES, END_STATES = list(range(STATES)), [0, STATES - 1]
MOVING = 0.02  # m/s, at the fastest corner of a solid's bounds
SHOULDER_HEIGHT, SHOULDER_WIDTH, HALF_ARM = 1.36, 0.18, 0.255


def joint_values(joint: Joint, track: Track) -> np.ndarray:
    """(T,) the joint value that best explains the part's motion against the base."""
    relative = np.linalg.inv(track.base) @ track.part
    if joint.kind == "slide":
        return relative[:, :3, 3] @ joint.axis
    return np.unwrap(Rotation.from_matrix(relative[:, :3, :3]).as_rotvec() @ joint.axis)


def moving_frames(scenery: Scenery, track: Track, target: str, fps: float = MODEL_FPS) -> np.ndarray:
    """(T,) whether the base, or the part against it, moves between each frame and the next."""
    solid = scenery.fields[target]
    corners = np.stack(np.meshgrid(*np.c_[solid.low, solid.high]), -1).reshape(-1, 3)
    poses = track.base if target == "base" else np.linalg.inv(track.base) @ track.part
    speed = np.linalg.norm(np.diff(transform(poses, corners), axis=0), axis=-1).max(1) * fps
    return np.r_[speed > MOVING, False]


@dataclass(frozen=True)
class Grip:
    """A hand in the frame of the solid that it holds. It may roll as the joint goes through `span`."""

    side: str
    target: str
    style: str
    turn: Tensor  # (3, 3) as `wrist_strain` takes it, so mirrored for a right hand
    centre: Tensor  # (3,) where the fingers close
    offset: Tensor  # (3,) the same point in hand space
    angles: Tensor  # (5, 4)
    roll: Tensor  # (26,) change of centre, turn and angles over the span
    span: tuple[float, float]
    cost: float

    def at(self, values: np.ndarray) -> tuple[Tensor, Tensor, Tensor]:
        """Hand turns (T, 3, 3), wrist positions (T, 3) and angles (T, 5, 4) at joint values (T,)."""
        change = tensor(phases(values, self.span))[:, None] * self.roll
        turn = small_turn(change[:, 3:6]) @ self.turn
        return (
            turn,
            self.centre + change[:, :3] - turn @ self.offset,
            self.angles + change[:, 6:].view(-1, 5, 4),
        )


def phases(values: np.ndarray, span: tuple[float, float]) -> np.ndarray:
    """Joint values as -0.5 to 0.5 across `span`."""
    return np.clip((values - sum(span) / 2) / max(span[1] - span[0], 1e-6), -0.5, 0.5)


@dataclass
class GripTask:
    """Hold `target` all along `track`, from a person who starts with heading `facing`."""

    scenery: Scenery
    target: str
    track: Track
    facing: float
    paired: bool = False  # the other hand holds the same solid
    hint: np.ndarray | None = None
    proposed: dict[str, np.ndarray] = field(default_factory=dict)  # by side: (P, 6, 3) wrist and tips

    def __post_init__(self) -> None:
        joint, poses = self.scenery.prop.joint, getattr(self.track, self.target)
        self.solid = self.scenery.fields[self.target]
        self.middle = (self.solid.low + self.solid.high) / 2
        self.ahead = poses[0, :3, :3].T @ yaw(self.facing) @ [0, -1, 0]
        depths = sample_surface(self.solid.mesh, 2000, np.random.default_rng(0))[0] @ self.ahead
        self.front = float(np.quantile(depths, 0.15))  # most likely the face from which a handle stands out
        self.values = joint_values(joint, self.track) if joint else np.zeros(len(poses))
        self.span = (float(self.values.min()), float(self.values.max()))
        self.rolls = self.target == "part" and joint is not None and joint.kind == "hinge"
        if self.target == "part":
            picks = np.abs(self.values - np.linspace(*self.span, STATES)[:, None]).argmin(1)
        else:
            picks = np.linspace(0, len(poses) - 1, STATES).round().astype(int)
        self.states, self.poses = frames_of(self.track, picks), poses[picks]
        self.phases = phases(self.values[picks], self.span)

        def yaws(of: np.ndarray) -> np.ndarray:
            turned = Rotation.from_matrix(of[:, :3, :3] @ of[0, :3, :3].T).as_rotvec()[:, 2]
            return np.unwrap(turned)[picks]

        # A person turns fully with what they carry, and partly after a swinging door.
        self.headings = self.facing + 0.65 * yaws(self.track.base) + 0.35 * yaws(poses)
        moving = np.flatnonzero(moving_frames(self.scenery, self.track, self.target))
        moments = moving[np.linspace(0, len(moving) - 1, 12).astype(int)] if len(moving) else np.zeros(1, int)
        self.nudges = np.linalg.inv(poses[moments]) @ poses[np.minimum(moments + 1, len(poses) - 1)]
        self.ups = poses[moments, 2, :3]
        nearest = self.values[moments, None] - self.values[picks] if self.rolls else moments[:, None] - picks
        self.nudge_states = np.abs(nearest).argmin(1)

    def forearms(self, wrists: np.ndarray, left: np.ndarray) -> tuple[Tensor, Tensor]:
        """`forearm_axes` (K, N, 3), in the solid's frame, of an easy arm behind each of `wrists` (N, 3)."""
        world = transform(self.poses, wrists)
        sideways, backward = (yaw(self.headings)[:, None, :, i] for i in (0, 1))
        outward = sideways * np.where(left, 1.0, -1.0)[:, None]
        drop = np.clip(SHOULDER_HEIGHT - world[..., 2:], -0.35, 0.36)
        aside = np.full_like(drop, 0.04)
        if self.paired:
            spread = ((world - transform(self.poses, self.middle[None])) * outward).sum(-1, keepdims=True)
            aside = np.clip(SHOULDER_WIDTH - spread, -0.2, 0.2)
        shoulder = tensor(world + backward * np.sqrt(0.45**2 - drop**2) + outward * aside + drop * [0, 0, 1])
        pole = tensor(0.5 * outward + 0.3 * backward - [0, 0, 1])
        elbow = middle_joint(shoulder, tensor(world), HALF_ARM, HALF_ARM, pole)
        along, inward = forearm_axes(shoulder, elbow, tensor(world))
        turn = tensor(self.poses[:, :3, :3])
        return torch.bmm(along, turn), torch.bmm(inward, turn)
