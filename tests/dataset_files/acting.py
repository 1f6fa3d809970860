"""A stand-in person who walks, lifts a block, or opens a box by the block on its lid. Z up, metres."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from coda.coda_core.body.skeleton import HAND_JOINTS, INDEX, PARENTS, SIDES
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Mesh
from coda.coda_core.geometry.rigid import compose, direction, merge, transform, turn_about, yaw
from coda.lab.training.curves import ramp
from scipy.spatial.transform import Rotation

X, Y, Z = np.eye(3)
MIRROR = np.diag([-1.0, 1, 1])
# The left hand's four angles a finger: the axis of each, and its share of a curl. The thumb is last.
AXES = np.array([[Z, Y, Y, Y]] * 4 + [[X, Z, Z, Z]])
CURL = np.array([[0, 0.9, 1, 0.6]] * 4 + [[1, 0, 0.2, 0.2]])
BLOCK = np.array([0.052, 0.03, 0.035])  # half its size
BLOCK_IN_HAND = compose(yaw(np.pi / 2), np.array([0.1, 0, -0.055]))
HINGE = np.array([0, -0.16, -0.055])  # against the block's middle
QUADS = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])


def cuboid(half, centre=(0, 0, 0)):
    corners = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
    return Mesh(corners * np.array(half) + centre, np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]]))


LID = merge([cuboid(BLOCK), cuboid((0.11, 0.1, 0.01), (0, -0.06, -0.045))])
CHEST = cuboid((0.11, 0.1, 0.05), (0, -0.06, -0.105))


def off_block(points):
    """The signed distance of points in the block's frame."""
    beyond = np.abs(points) - BLOCK
    return np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(-1), 0)


def finger_turns(angles):
    """The left hand's rotations (T, 15, 3, 3) for angles (T, 5, 4)."""
    each = Rotation.from_rotvec((angles[..., None] * AXES).reshape(-1, 3)).as_matrix().reshape(-1, 5, 4, 3, 3)
    each[:, :, 1] = each[:, :, 0] @ each[:, :, 1]
    return each[:, :, 1:].reshape(-1, 15, 3, 3)


def places_of(turns, pelvis, rest):
    """Joints (T, 52, 3) from world rotations."""
    places = [pelvis]
    for joint, parent in list(enumerate(PARENTS))[1:]:
        places.append(places[parent] + turns[:, parent] @ (rest[joint] - rest[parent]))
    return np.stack(places, 1)


@cache
def _grip(size):
    """How far each finger curls before its tip meets the block."""
    skin, curls = free_skin(), np.linspace(0, 1.5, 600)
    chain = np.concatenate([skin.joints[HAND_JOINTS["left"]].reshape(5, 3, 3), skin.tips[0][:, None]], 1)
    chain = (chain - skin.joints[INDEX["left_wrist"]]) * size
    local = finger_turns(curls[:, None, None] * CURL).reshape(-1, 5, 3, 3, 3)
    tips, turn = chain[:, 0], np.eye(3)
    for bone in range(3):
        turn = turn @ local[:, :, bone]
        tips = tips + np.einsum("tfab,fb->tfa", turn, chain[:, bone + 1] - chain[:, bone])
    return curls[(off_block(transform(np.linalg.inv(BLOCK_IN_HAND), tips)) < 0.001).argmax(0)]


def _axes(along, hinge):
    along = direction(along)
    hinge = direction(hinge - (hinge * along).sum(-1, keepdims=True) * along)
    return np.stack([along, hinge, np.cross(along, hinge)], -1)


def _limb(start, end, rest, pole, hinge):
    """World rotations of the two bones of `rest` (3, 3), which bend about `hinge`, toward `pole`."""
    (first, second), reach = np.linalg.norm(np.diff(rest, axis=0), axis=1), end - start
    length, along = np.linalg.norm(reach, axis=1, keepdims=True), direction(reach)
    foot = (length**2 + first**2 - second**2) / (2 * length)
    assert (foot < first).all(), "out of reach"
    out = direction(pole - (along @ pole)[:, None] * along)
    upper = foot * along + np.sqrt(first**2 - foot**2) * out
    bones = zip((upper, reach - upper), np.diff(rest, axis=0), strict=True)
    return [_axes(now, np.cross(out, along)) @ _axes(then, hinge).T for now, then in bones]


@dataclass(frozen=True)
class Act:
    kind: str  # "open", "lift" or "walk"
    side: str = "right"
    size: float = 1.0  # of the person, against the free skin
    seed: int = 0
    seconds: float = 5.0

    def at(self, fps):
        return self.during(np.arange(round(self.seconds * fps) + 1) / fps)

    def during(self, time):
        rng, phase = np.random.default_rng(self.seed), time / self.seconds
        rest, work = free_skin().joints * self.size, ramp(phase, 0.3, 0.52) - 0.7 * ramp(phase, 0.55, 0.72)
        spot = compose(
            yaw(rng.uniform(-0.2, 0.2)), np.array([0.15, -0.4, 1.08]) + rng.uniform(-0.02, 0.02, 3)
        )
        base, angle = np.tile(spot, (len(time), 1, 1)), np.full(len(time), 0.1 * (self.seed % 2))
        if self.kind == "open":
            angle = angle + rng.uniform(0.55, 0.7) * work
        else:
            work = work - 0.3 * ramp(phase, 0.55, 0.72)
            base = base @ compose(turn_about(direction(Y + Z), -0.4 * work), work[:, None] * (0, 0.03, 0.16))
        lid = base @ compose(turn_about(X, angle), HINGE - turn_about(X, angle) @ HINGE)
        near = (ramp(phase, 0.03, 0.24) - ramp(phase, 0.78, 0.98)) * (self.kind != "walk")
        closed = (ramp(phase, 0.2, 0.28) - ramp(phase, 0.74, 0.8)) * (self.kind != "walk")
        angles = np.zeros((len(time), 2, 5, 4)) + 0.15 * CURL
        angles[:, 0] += closed[:, None, None] * (_grip(self.size) - 0.15)[:, None] * CURL
        pelvis, turns = _stand(rest, time, 0.6 * (self.kind == "walk"))
        _reach(turns, pelvis, rest, lid @ np.linalg.inv(BLOCK_IN_HAND), near, angles)
        if self.side == "right":
            swapped = [INDEX[_other(name)] for name in INDEX]
            turns, pelvis, angles = MIRROR @ turns[:, swapped] @ MIRROR, pelvis @ MIRROR, angles[:, ::-1]
            base, lid = (np.diag([-1, 1, 1, 1]) @ poses @ np.diag([-1, 1, 1, 1]) for poses in (base, lid))
        world = compose(yaw(rng.uniform(-3, 3)), np.r_[rng.uniform(-1, 1, 2), 0])
        pelvis, turns = transform(world, pelvis), world[:3, :3] @ turns
        return Motion(self.size, pelvis, turns, angles, world @ base, world @ lid, angle, closed > 0.999)


def _other(name):
    side, _, rest = name.partition("_")
    return f"{SIDES[1 - SIDES.index(side)]}_{rest}" if side in SIDES else name


def _stand(rest, time, speed):
    """The pelvis and world rotations, with each foot flat on the floor for half of every second."""
    turns = np.tile(np.eye(3), (len(time), 52, 1, 1))
    pelvis = rest[0] - (0.01 + 0.07 * speed) * Z - speed * time[:, None] * Y
    pelvis = pelvis + 0.01 * np.sin(2 * time)[:, None] * X
    for number, side in enumerate(SIDES):
        joints = [INDEX[f"{side}_{name}"] for name in ("hip", "knee", "ankle")]
        steps, swing = np.divmod(time + number / 2, 1)
        ahead = speed * (steps + ramp(swing, 0, 0.5) - number / 2 - 0.25)
        lifted = 0.1 * speed * np.sin(np.pi * ramp(swing, 0, 0.5))
        ankle = rest[joints[2]] - ahead[:, None] * Y + lifted[:, None] * Z
        hip = pelvis + rest[joints[0]] - rest[0]
        turns[:, joints[0]], turns[:, joints[1]] = _limb(hip, ankle, rest[joints], -Y, X)
    return pelvis, turns


def _reach(turns, pelvis, rest, grip, near, angles):
    """Both arms hang, and the left goes a share `near` of the way to the wrist poses `grip`."""
    joints = [INDEX[f"left_{name}"] for name in ("shoulder", "elbow", "wrist")]
    hanging, length = turn_about(Y, 1.5), rest[joints[2], 0] - rest[joints[0], 0]
    for number, (side, flip) in enumerate(zip(SIDES, (np.eye(3), MIRROR), strict=True)):
        share = near[:, None] * (number == 0)
        shoulder = pelvis @ flip + rest[joints[0]] - rest[0]
        idle = shoulder + length * np.array([0.13, -0.12, -0.96])
        wrist = idle + share**2 * (grip[:, :3, 3] - idle) + share * (1 - share) * (0.2, -0.25, 0.75)
        way = Rotation.from_matrix(grip[:, :3, :3] @ hanging.T).as_rotvec()
        hand = Rotation.from_rotvec(way * share).as_matrix() @ hanging
        fingers = finger_turns(angles[:, number]).reshape(-1, 5, 3, 3, 3)
        for bone in range(3):
            fingers[:, :, bone] = (fingers[:, :, bone - 1] if bone else hand[:, None]) @ fingers[:, :, bone]
        arm = np.stack([*_limb(shoulder, wrist, rest[joints], np.array([0.5, 0.7, -0.5]), -Z), hand], 1)
        turns[:, np.add(joints, number)] = flip @ arm @ flip
        turns[:, HAND_JOINTS[side]] = flip @ fingers.reshape(-1, 15, 3, 3) @ flip


@dataclass(frozen=True)
class Motion:
    size: float
    pelvis: np.ndarray
    turns: np.ndarray  # (T, 52, 3, 3) in the world
    angles: np.ndarray  # (T, 2, 5, 4) of the fingers, as a left hand's
    base: np.ndarray  # (T, 4, 4) of CHEST
    block: np.ndarray  # (T, 4, 4) of the block, and of LID
    angle: np.ndarray  # (T,) of the lid
    held: np.ndarray  # (T,) bool

    @property
    def joints(self):
        return places_of(self.turns, self.pelvis, free_skin().joints * self.size)

    @property
    def rotations(self):
        return against_parents(self.turns)

    def hand(self, side):
        """(T, 6, 3): the wrist and the fingertips."""
        skin, joints = free_skin(), self.joints
        last = np.arange(52)[HAND_JOINTS[side]][2::3]
        ends = (skin.tips[SIDES.index(side)] - skin.joints[last]) * self.size
        tips = joints[:, last] + np.einsum("tfab,fb->tfa", self.turns[:, last], ends)
        return np.concatenate([joints[:, [INDEX[f"{side}_wrist"]]], tips], 1)


def against_parents(turns):
    return np.concatenate([turns[:, :1], np.swapaxes(turns[:, PARENTS[1:]], 2, 3) @ turns[:, 1:]], 1)


def vectors(turns):
    """Axis-angle values of rotations (T, ..., 3, 3), a row a frame."""
    return Rotation.from_matrix(turns.reshape(-1, 3, 3)).as_rotvec().reshape(len(turns), -1)
