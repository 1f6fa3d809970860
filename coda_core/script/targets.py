"""Retime a prompt's segments round the poses that the animator has keyed. NumPy only."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..contract import MODEL_FPS, Request
from ..errors import CodaError
from ..geometry.rigid import joint_poses, joint_values, rotation_vectors, transform
from .timeline import Segment

SAME = 0.004  # metres or radians within which two keyed states are one pose
OFF_JOINT = 0.005  # metres that a keyed part may stray from its joint
ARRIVED = 0.6  # a step's last key is its end when it is at least this far along
LEAST_WAIT, LEAST_MOVE = 10, 6  # frames

Key = tuple[int, np.ndarray]


def _keyed_states(request: Request, target: str) -> list[Key]:
    """Scene frames with the base's shift and turn about its centre (6,), or the joint's value (1,)."""
    if target not in request.targets:
        return []
    prop, targets = request.prop, request.targets[target]
    if targets.frames.min() < 0 or targets.frames.max() >= request.frames:
        raise CodaError("A key of the prop lies outside the clip; make the clip longer, or delete that key.")
    if target == "base":
        centre = (prop.base.vertices.min(0) + prop.base.vertices.max(0))[None] / 2
        states = np.c_[
            transform(targets.poses, centre)[:, 0] - centre, rotation_vectors(targets.poses[:, :3, :3])
        ]
    elif prop.joint is None or prop.part is None:
        raise CodaError(
            "The part has keys but no joint; set its joint, or clear the prompt to follow the keys."
        )
    else:
        states = joint_values(prop.joint, targets.poses)[:, None]
        some = prop.part.vertices[:: 1 + len(prop.part.vertices) // 200]
        on_joint = transform(joint_poses(prop.joint, states[:, 0]), some)
        if np.abs(on_joint - transform(targets.poses, some)).max() > OFF_JOINT:
            raise CodaError(
                "The part's keys leave its joint; correct the joint, or clear the prompt to follow the keys."
            )
    return list(zip(targets.frames.tolist(), states, strict=True))


def _share_out(segments: list[Segment], keys: list[Key], target: str) -> list[list[tuple[Key, float]]]:
    """For each segment, its keys and how far along it each lies. A key that turns back starts the next."""
    shared: list[list[tuple[Key, float]]] = [[] for _ in segments]
    own = [i for i, segment in enumerate(segments) if segment.target == target]
    if not own:
        if any(np.abs(state).max() > SAME for _, state in keys):
            solid = "the whole prop" if target == "base" else "its part"
            raise CodaError(
                f"The keys move {solid} but the prompt does not; change one, or clear the prompt."
            )
        return shared
    start = before = np.zeros(6 if target == "base" else 1)
    level = 2 if target == "base" else 0  # the channel that a segment's goal is about
    for key in keys:
        state, segment = key[1], segments[own[0]]
        begun = any(way for _, way in shared[own[0]])
        rests = begun and np.abs(state - before).max() < SAME
        turns_back = (state[level] - before[level]) * np.sign(segment.goal - start[level]) < -5 * SAME
        if len(own) > 1 and (rests or (turns_back and segment.step.action != "use")):
            own, start, segment, begun = own[1:], before, segments[own[1]], False
        whole_way = max(abs(segment.goal - float(start[level])), 0.05)
        way = float(np.abs(state - start)[: level + 1].max()) / whole_way
        moved = begun or np.abs(state - start).max() > SAME
        shared[own[0]].append((key, max(way, 0.05) if moved else 0.0))
        before = state
    return shared


def meet_targets(segments: list[Segment], request: Request, frames: int) -> list[Segment]:
    """Segments that carry the request's target poses, moved in time so that each key falls inside its own."""
    keyed = {target: _keyed_states(request, target) for target in ("base", "part")}
    if any(np.abs(state).max() > SAME for _, state in keyed["base"]):
        # Her keys say where it goes.
        segments = [replace(s, step=replace(s.step, walk=None)) for s in segments]
    shares = [_share_out(segments, keys, target) for target, keys in keyed.items()]
    met: list[Segment] = []
    delay = 0
    for i, segment in enumerate(segments):
        own = shares[0][i] + shares[1][i]
        at = [min(round(key[0] * MODEL_FPS / request.fps), frames - 1) for key, _ in own]
        moving = [(frame, way) for frame, (_, way) in zip(at, own, strict=True) if way]
        length, earliest = segment.last - segment.first, met[-1].last + LEAST_WAIT if met else 0
        earliest = max([earliest] + [frame for frame, (_, way) in zip(at, own, strict=True) if not way])
        first = max(segment.first + delay, earliest)
        last = first + length
        if moving:
            (early, begun), (late, done) = moving[0], moving[-1]
            outward = length / 2 if segment.step.action == "use" else length
            lead = outward * (0.25 + 0.6 * begun if begun < 1 else 1)
            first = max(round(early - lead), earliest, min(segment.first, early // 2) if not met else 0)
            ends = segment.step.action != "use" and (done > ARRIVED or late > frames - LEAST_WAIT)
            last = late if ends else min(round(late + length * max(0.75 - 0.6 * done, 0.4)), frames - 1)
        last = min(last, frames - 1)
        if last - first < LEAST_MOVE or (moving and moving[0][0] <= first):
            raise CodaError(
                "The prop's keys leave no time for the prompt's steps; spread them out or lengthen the clip."
            )
        delay = last - segment.last
        met.append(replace(segment, first=first, last=last, keys=tuple(key for key, way in own if way)))
    return met
