"""A character's bones and weights while they are being laid out, before any of it is in Blender."""

from dataclasses import dataclass

import numpy as np
from coda.coda_core.body.skeleton import JOINTS, PARENTS


@dataclass
class Bone:
    parent: str | None
    head: np.ndarray
    tail: np.ndarray
    roll: float = 0.0


class Draft:
    """`name_of(side, part)` names each joint's bone. A joint named None gives its skin to its parent."""

    def __init__(self, body, name_of):
        self.body = body
        self.bones, self.weights = {}, {}  # by bone name
        self.joints, self.groups = {}, {}  # the truth: joint -> bone, and vertex group -> joint
        carriers = {-1: None}
        for i, joint in enumerate(JOINTS):
            side, _, part = joint.rpartition("_")
            name, parent = name_of(side, part), carriers[PARENTS[i]]
            carriers[i] = name or parent
            if name:
                self.bones[name] = Bone(parent, body.heads[i], body.tails[i])
                self.joints[joint], self.groups[name] = name, joint
            elif part[-1] == "3" and self.groups[parent] == f"{joint[:-1]}2":
                self.bones[parent].tail = body.tails[i]
            self.weights[carriers[i]] = self.weights.get(carriers[i], 0) + body.weights[:, i]

    def add(self, name, parent, head, tail=None, adopts=()):
        head = np.array(head, float)
        self.bones[name] = Bone(parent, head, head + np.array([0, 0, 0.05]) if tail is None else tail)
        for child in adopts:
            self.bones[child].parent = name

    def add_leaf(self, name, parent):
        bone = self.bones[parent]
        self.add(name, parent, bone.tail, 2 * bone.tail - bone.head)

    def split(self, name, parent, end, at, in_line=False):
        """A bone at the share `at` of the way from `parent` to the point `end`, with the skin beyond it."""
        start = self.bones[parent].head
        way = end - start
        children = [child for child, bone in self.bones.items() if in_line and bone.parent == parent]
        self.add(name, parent, start + at * way, end, children)
        self.hand_over(parent, name, (self.body.vertices - start) @ way / (way @ way) * 2 - 2 * at + 0.5)

    def hand_over(self, giver, taker, share):
        taken = self.weights[giver] * np.clip(share, 0, 1)
        self.weights[taker], self.weights[giver] = taken, self.weights[giver] - taken
        self.groups[taker] = self.groups[giver]

    def head(self, joint):
        return self.bones[self.joints[joint]].head
