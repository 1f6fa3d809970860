"""What a grip must achieve."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import torch
from scipy.spatial.transform import Rotation
from torch import Tensor

from ..body.arm import forearm_axes, middle_joint
from ..body.figure import Figure, both, figure_of
from ..body.hand import hand_model
from ..body.rotations import tensor
from ..body.skin import free_skin
from ..contract import MODEL_FPS
from ..geometry.rigid import direction, lever_arms, transform, yaw
from ..geometry.scenery import Solids, Tracks, frames_of
from ..geometry.tracks import MOVING as MOVING  # a released name, as is Grip
from ..geometry.tracks import joint_track, moving_frames
from .grip import Grip as Grip
from .grip import Span
from .styles import FLAT_HANDS, HOLDING, PRESSING, style_tables

# Shares of the joint's travel at which a grip is tried. They crowd where the part passes close to the base.
OPENINGS = np.array([0, 0.04, 0.1, 0.2, 0.38, 0.58, 0.8, 1])
PAST_AJAR = np.array([0, 0.08, 0.28, 0.62, 1])
STATES = len(OPENINGS)
ALL_STATES = list(range(STATES))
AJAR = STATES - len(PAST_AJAR)  # the first state in which a finger fits behind a part that was shut
PUSH_BONUS = 1.3  # how much likelier a flat hand is where it will do
FLAP = 0.8  # radians; a wrist follows a lesser swing with ease
FINGER_GAP = 0.028  # metres

# A grasp bears a loose solid or drives a jointed one, and takes a cup from the side unless it may be "over".
# A shove moves a loose solid along its support, and a press takes one finger.
Contact = Literal["grasp", "over", "shove", "press"]


def _into_face(normals: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """(3,) square to the face of a door or drawer, before which the person may stand at an angle."""
    facing = (normals * np.sign(normals @ ahead)[:, None])[np.abs(normals @ ahead) > 0.75]
    return direction(np.median(facing, 0)) if len(facing) > len(normals) / 3 else ahead


@dataclass
class GripTask:
    """Hold `target` all along `track`, from a person who starts with heading `facing`."""

    scenery: Solids
    target: str
    track: Tracks
    facing: float
    figure: Figure = field(default_factory=lambda: figure_of(free_skin()))
    paired: bool = False  # the other hand holds the same solid
    hint: np.ndarray | None = None
    proposed: dict[str, np.ndarray] = field(default_factory=dict)  # by side: (P, 6, 3) wrist and tips
    pries: bool = False  # the fingers may slip behind an edge once the part is ajar
    shoulder: np.ndarray | None = None  # (T, 4) position and heading of the working shoulder, or NaN
    kept: Span | None = None  # of a grip that is being priced again
    contact: Contact = "grasp"
    turning: np.ndarray | None = None  # (T,) the person's heading, where that is known
    square: int = 0  # the frame in which the person is square to the solid, at heading `facing`
    kilograms: float = 0.0  # of a lifted solid
    device: torch.device | str = "cpu"  # on which hands are fitted

    def __post_init__(self) -> None:
        joint, poses = self.scenery.joints.get(self.target), self.track[self.target]
        self.joint, self.jointed = joint, self.target in self.scenery.parents
        self.lifted = not self.jointed and self.contact != "shove"
        self.model = hand_model("left", self.figure.skin)
        self.styles, self.radii = style_tables(self.model), self.model.radii.numpy()
        self.choices = PRESSING if self.contact == "press" else HOLDING
        self.solid = self.scenery.fields[self.target]
        self.middle = (self.solid.low + self.solid.high) / 2
        self.ahead = poses[self.square, :3, :3].T @ yaw(self.facing) @ [0, -1, 0]
        points, normals = self.solid.samples
        self.inward = _into_face(normals, self.ahead) if self.jointed else self.ahead
        depths = points @ self.inward
        self.front = float(np.quantile(depths, 0.15))  # most likely the face from which a handle stands out
        self.values = joint_track(self.scenery, self.track, self.target)
        self.hinged = joint is not None and joint.kind == "hinge"
        self.upright = self.hinged and joint is not None and abs(joint.axis[2]) > 0.7
        self.lid = self.hinged and not self.upright and FLAP < np.ptp(self.values) < np.pi
        # Both hands go side by side, unless the part itself moves sideways: then they share its handle.
        self.abreast = self.paired and not self.upright and not self._slides_across(poses)
        # A door or drawer that is only shut needs no grip. A lid would fall, and a wheel has no face to push.
        shuts = joint is not None and self.values[0] - self.values[-1] > 0.99 * np.ptp(self.values) > 0
        has_face = self.upright or not (self.hinged or self._slides_across(poses))
        self.pushes = bool(shuts and has_face and self.contact == "grasp")
        self.style_costs = self.styles.costs - PUSH_BONUS * FLAT_HANDS * self.pushes
        self._pick_states(poses)
        self._pick_moments(poses)

    def _slides_across(self, poses: np.ndarray) -> bool:
        way = transform(np.linalg.inv(poses[0]) @ poses[len(poses) // 2], self.middle[None])[0] - self.middle
        return self.jointed and abs(np.cross(way, self.ahead)[2]) > max(0.7 * np.linalg.norm(way), 0.005)

    def _pick_states(self, poses: np.ndarray) -> None:
        """The few frames in which a grip is tried, and how the prop and the person are in each."""
        joint, low, high = self.joint, float(self.values.min()), float(self.values.max())
        self.span = Span(low, high, low)
        picks = np.linspace(0, len(poses) - 1, STATES).round().astype(int)
        if joint is not None:
            self.lever = lever_arms(joint, self.solid.mesh.vertices).max()
            wanted = low + OPENINGS * (high - low)
            if self.pries:
                ajar = min(low + FINGER_GAP / self.lever, (low + high) / 2)
                self.span = Span(low, high, ajar)
                wanted = np.r_[low + (ajar - low) * np.arange(AJAR) / AJAR, ajar + PAST_AJAR * (high - ajar)]
            picks = np.abs(self.values - wanted[:, None]).argmin(1)
        self.picks, self.states, self.poses = picks, frames_of(self.track, picks), poses[picks]
        self.span = self.kept or self.span
        self.shares = self.span.shares(self.values[picks]) * self.jointed
        self.ends = [AJAR if self.pries else 0, STATES - 1]

        def yaws(of: np.ndarray) -> np.ndarray:
            turned = Rotation.from_matrix(of[:, :3, :3] @ of[0, :3, :3].T).as_rotvec()[:, 2]
            return np.unwrap(turned)[picks]

        # A person turns fully with what they carry, and partly after a swinging door.
        if self.turning is None:
            self.headings = self.facing + 0.75 * yaws(self.track["base"]) + 0.25 * yaws(poses)
        else:
            self.headings = self.turning[picks]

    def _pick_moments(self, poses: np.ndarray) -> None:
        """Twelve frames of motion: the solid's step to the next frame, its up, and the nearest state."""
        moving = np.flatnonzero(moving_frames(self.scenery, self.track, self.target))
        self.swing_seconds = (
            len(moving) / MODEL_FPS * np.ptp(self.values) / (np.abs(np.diff(self.values)).sum() + 1e-9)
        )
        moments = moving[np.linspace(0, len(moving) - 1, 12).astype(int)] if len(moving) else np.zeros(1, int)
        self.nudges = np.linalg.inv(poses[moments]) @ poses[np.minimum(moments + 1, len(poses) - 1)]
        self.ups = poses[moments, 2, :3]
        progress = self.values if self.jointed else np.arange(len(poses))
        self.nudge_states = np.abs(progress[moments, None] - progress[self.picks]).argmin(1)

    @cached_property
    def mouth(self) -> tuple[Tensor, float] | None:
        """The centre (2,) and radius of its top, if the solid is a cup, a bottle or the like."""
        size = self.solid.high - self.solid.low
        if self.jointed or self.contact != "grasp" or size[:2].min() > min(0.13, 1.6 * size[2]):
            return None
        upper = self.middle + np.linspace(0, 0.5, 8)[:, None] * size * [0, 0, 1]
        is_hollow = self.solid.exact(upper)[0].min() > 0.15 * size[:2].min()
        if not is_hollow and size[2] < 1.4 * size[:2].max():
            return None
        vertices = self.solid.mesh.vertices
        rim = vertices[vertices[:, 2] > self.solid.high[2] - 0.03 * size[2], :2]
        return tensor((rim.min(0) + rim.max(0)) / 2), float(size[:2].min() / 2)

    def forearms(self, wrists: np.ndarray, left: np.ndarray) -> tuple[Tensor, Tensor]:
        """`forearm_axes` (K, N, 3), in the solid's frame, of an easy arm behind each of `wrists` (N, 3)."""
        world = transform(self.poses, wrists)
        known = np.full((STATES, 4), np.nan) if self.shoulder is None else self.shoulder[self.picks]
        unknown = np.isnan(known[:, 3])
        headings = np.where(unknown, self.headings, known[:, 3])
        sideways, backward = (yaw(headings)[:, None, :, i] for i in (0, 1))
        outward = sideways * np.where(left, 1.0, -1.0)[:, None]
        height, arm = world[..., 2:], self.figure.arm
        width, _, shoulders = self.figure.skin.joints[both("shoulder")[0]]
        stoop = np.clip((0.95 - height) / 0.3, 0, 1)
        drop = np.clip(shoulders - 0.02 - height, -0.69 * arm, 0.69 * arm) + 0.14 * arm * stoop
        aside = np.full_like(drop, 0.04)
        if self.paired:
            spread = ((world - transform(self.poses, self.middle[None])) * outward).sum(-1, keepdims=True)
            aside = np.clip(width - spread, -0.2, 0.2)
        shoulder = tensor(
            world + backward * np.sqrt((0.9 * arm) ** 2 - drop**2) + outward * aside + drop * [0, 0, 1]
        )
        if not unknown.all():
            back = tensor(known[:, None, :3] - world)
            real = tensor(world) + back * (0.92 * arm / back.norm(dim=-1, keepdim=True)).clamp(max=1)
            shoulder = torch.where(torch.from_numpy(unknown)[:, None, None], shoulder, real)
        pole = tensor(0.5 * outward + 0.3 * backward - [0, 0, 1])
        elbow = middle_joint(shoulder, tensor(world), arm / 2, arm / 2, pole)
        along, inward = forearm_axes(shoulder, elbow, tensor(world))
        turn = tensor(self.poses[:, :3, :3])
        return torch.bmm(along, turn), torch.bmm(inward, turn)
