"""An armature at rest, and walks through its hierarchy."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

Found = dict[str, int]  # joint -> the index of the bone whose head is at that joint
TINY = 1e-12


def length(vector: np.ndarray) -> float:
    return float(np.sqrt(vector @ vector))


@dataclass(frozen=True, eq=False)
class Bones:
    """Bones in any order. Positions are in any one unit and any right-handed frame."""

    names: tuple[str, ...]
    parents: tuple[int, ...]  # -1 for none
    heads: np.ndarray  # (B, 3)
    tails: np.ndarray  # (B, 3)
    deforms: np.ndarray  # (B,) bool: the bone moves skin; all True when unknown

    @cached_property
    def children(self) -> list[list[int]]:
        """Each bone's children. The extra last entry, reached by -1, holds the roots."""
        children: list[list[int]] = [[] for _ in range(len(self.names) + 1)]
        for bone, parent in enumerate(self.parents):
            children[parent].append(bone)
        return children

    @cached_property
    def top_down(self) -> list[int]:
        order = list(self.children[-1])
        for bone in order:
            order += self.children[bone]
        return order

    @cached_property
    def steps(self) -> list[float]:
        """The distance from each bone's head to its parent's; 0 for a root."""
        return [self.gap(bone, parent) if parent >= 0 else 0 for bone, parent in enumerate(self.parents)]

    @cached_property
    def reaches(self) -> list[float]:
        """The length of the longest chain of heads below each bone."""
        reaches = [0.0] * len(self.names)
        for bone in reversed(self.top_down):
            reaches[bone] = max((self.steps[c] + reaches[c] for c in self.children[bone]), default=0)
        return reaches

    def gap(self, a: int, b: int) -> float:
        return length(self.heads[a] - self.heads[b])

    def middle(self, found: Found, part: str) -> np.ndarray:
        """The point (3,) between the left and the right joint of that name."""
        return (self.heads[found[f"left_{part}"]] + self.heads[found[f"right_{part}"]]) / 2

    def lineage(self, bone: int) -> list[int]:
        """The bones from a root down to this one."""
        line = []
        while bone >= 0:
            line.append(bone)
            bone = self.parents[bone]
        return line[::-1]

    def fork(self, a: int, b: int) -> int:
        """The lowest bone that is or carries both; -1 for none."""
        shared = [x for x, y in zip(self.lineage(a), self.lineage(b), strict=False) if x == y]
        return shared[-1] if shared else -1

    def only(self, kept: Iterable[int]) -> Bones:
        """These bones, each under its nearest ancestor among them."""
        order = sorted(kept)
        place = {bone: i for i, bone in enumerate(order)}
        nearest = {-1: -1}
        for bone in self.top_down:
            nearest[bone] = place.get(bone, nearest[self.parents[bone]])
        parents = tuple(nearest[self.parents[bone]] for bone in order)
        names = tuple(self.names[bone] for bone in order)
        return Bones(names, parents, self.heads[order], self.tails[order], self.deforms[order])
