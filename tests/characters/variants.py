"""Armatures at rest as plain arrays, and changes to them that must not change which bone is which."""

from dataclasses import replace

import numpy as np
from coda.coda_core.body.matching import Bones
from coda.coda_core.body.skeleton import JOINTS, PARENTS, SIDES
from coda.coda_core.body.skin import FREE_SKIN
from scipy.spatial.transform import Rotation


def armature(names, parents, heads):
    heads = np.array(heads, float).reshape(-1, 3)
    return Bones(tuple(names), tuple(parents), heads, heads + 0.01, np.ones(len(heads), bool))


def free_skeleton():
    return armature(JOINTS, PARENTS, np.load(FREE_SKIN)["joints"])


def renamed(bones, truth, new_name):
    names = {name: new_name(name) for name in bones.names}
    return replace(bones, names=tuple(names.values())), {joint: names[name] for joint, name in truth.items()}


def without(bones, *words):
    return bones.only(i for i, name in enumerate(bones.names) if not any(word in name for word in words))


def with_chain(bones, parent, heads, name):
    count = len(bones.names)
    parents = [bones.names.index(parent) if parent else -1, *range(count, count + len(heads) - 1)]
    more = armature([f"{name}{i}" for i in range(len(heads))], parents, heads)
    arrays = (np.concatenate([getattr(bones, k), getattr(more, k)]) for k in ("heads", "tails", "deforms"))
    return Bones(bones.names + more.names, bones.parents + more.parents, *arrays)


def scrambled(bones, random):
    """In another order, unit, place and orientation, a little uneven, and with meaningless tails."""
    order = random.permutation(len(bones.names))
    place = np.append(np.argsort(order), -1)
    size = np.ptp(bones.heads, axis=0).max()
    heads = bones.heads[order] / size + random.normal(0, 2e-4, bones.heads.shape)
    points = np.stack([heads, heads + random.normal(0, 0.05, heads.shape)]) + random.normal(0, 3, 3)
    points = points @ Rotation.from_quat(random.normal(size=4)).as_matrix() * 10 ** random.uniform(-3, 3)
    parents = tuple(int(place[bones.parents[bone]]) for bone in order)
    return Bones(tuple(bones.names[bone] for bone in order), parents, *points, bones.deforms[order])


def cluttered(bones, truth, random, strands=6):
    """With hair, a skirt, a tail, a cape, breasts, eyes, a jaw and a sword, all of which move skin."""
    at = {joint: bones.heads[bones.names.index(name)] for joint, name in truth.items()}
    left = at["left_hip"] - at["right_hip"]
    up = (at["left_shoulder"] + at["right_shoulder"] - at["left_hip"] - at["right_hip"]) / 2
    axes = np.array([left / np.linalg.norm(left) * np.linalg.norm(up), np.cross(up, left), up])
    axes[1] /= np.linalg.norm(left)
    ring = [np.array([np.cos(a), np.sin(a), 0]) for a in np.linspace(0, 2 * np.pi, strands, endpoint=False)]
    down, hem = np.array([0, 0, -1]), random.uniform(0.2, 0.45)
    chains = [("head", 0.2 * out - 0.2 * down, 0.15 * down, 5) for out in ring]
    chains += [("pelvis", 0.35 * out, 0.08 * out + hem * down, 4) for out in ring[:: 1 + strands // 16]]
    chains += [("pelvis", [0, 0.2, 0], [0, 0.25, -0.1], 7), ("head", [0, -0.05, -0.03], [0, -0.1, 0], 2)]
    chains += [(f"{random.choice(SIDES)}_wrist", [0, 0, -0.1], [0, -1, 0], random.integers(1, 4))]
    for x in (1, -1):
        chains += [("spine3", [0.2 * x, 0.25, 0.4], [0.03 * x, 0.03, -0.4], 5)]
        chains += [
            ("spine3", [0.15 * x, -0.2, 0.2], [0, -0.1, 0], 2),
            ("head", [0.07 * x, -0.2, 0.1], down, 1),
        ]
    for i, (joint, start, step, count) in enumerate(chains):
        heads = at[joint] + (start + np.arange(count)[:, None] * np.array(step)) @ axes
        bones = with_chain(bones, truth[joint], heads, f"extra{i}.")
    return bones
