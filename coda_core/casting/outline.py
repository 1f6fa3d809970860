"""A scene's objects and bones as a tree with bounds. Faces are read only when they are asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..contract import Mesh
from ..geometry.joints import Evidence
from ..geometry.rigid import merge
from .names import Name, read_name

NOWHERE = np.array([[np.inf] * 3, [-np.inf] * 3])


@dataclass(frozen=True)
class Node:
    """In metres, with Z up."""

    name: str
    parent: int | None  # earlier in the list
    origin: np.ndarray  # (3,)
    box: np.ndarray | None = None  # (2, 3) around its own faces; it may be loose
    aliases: tuple[str, ...] = ()  # the name of its mesh, or of the collection that it instances
    collections: tuple[str, ...] = ()
    materials: tuple[str, ...] = ()


class Outline:
    """Nodes are known by their place in the list. A node stands for all that hangs from it."""

    def __init__(
        self, nodes: Sequence[Node], own_mesh: Callable[[int], Mesh], evidence: Callable[[int], Evidence]
    ) -> None:
        self.nodes, self.own_mesh, self.evidence = nodes, cache(own_mesh), cache(evidence)
        self.own_boxes = np.array([NOWHERE if n.box is None else n.box for n in nodes]).reshape(-1, 2, 3)
        self.boxes = self.own_boxes.copy()
        self.children: list[list[int]] = [[] for _ in nodes]  # those with faces at or below them
        for index in reversed(range(len(nodes))):
            if (parent := nodes[index].parent) is not None and self.is_solid(index):
                self.children[parent].insert(0, index)
                self.boxes[parent] = around(self.boxes[[parent, index]])

    def name(self, node: int) -> Name:
        """Its own, or its mesh's where its own says nothing."""
        names = [read_name(text) for text in (self.nodes[node].name, *self.nodes[node].aliases)]
        return next((name for name in names if name.head), names[0])

    def has_faces(self, node: int) -> bool:
        return self.nodes[node].box is not None

    def is_solid(self, node: int) -> bool:
        return bool(self.boxes[node, 0, 0] < np.inf)

    def size(self, node: int) -> np.ndarray:
        return np.maximum(self.boxes[node, 1] - self.boxes[node, 0], 0)

    def span(self, node: int) -> float:
        return float(np.linalg.norm(self.size(node)))

    def middle(self, node: int) -> np.ndarray:
        return self.boxes[node].mean(0) if self.is_solid(node) else self.nodes[node].origin

    def lineage(self, node: int | None) -> Iterator[int]:
        """Itself, then all that it hangs from, nearest first."""
        while node is not None:
            yield node
            node = self.nodes[node].parent

    def is_under(self, node: int, top: int) -> bool:
        return top in self.lineage(node)

    def below(self, node: int) -> list[int]:
        """Itself and its solid descendants, each before its children."""
        found = [node]
        for each in found:
            found += self.children[each]
        return found

    def mesh(self, nodes: Iterable[int]) -> Mesh | None:
        """The faces of just these."""
        meshes = [self.own_mesh(node) for node in nodes if self.has_faces(node)]
        return None if not meshes else meshes[0] if len(meshes) == 1 else merge(meshes)

    def whole_mesh(self, node: int) -> Mesh:
        mesh = self.mesh(self.below(node))
        assert mesh is not None
        return mesh

    def near(self, box: np.ndarray, reach: float, but: int | None = None) -> list[int]:
        """The nodes whose own bounds come within `reach` of a box (2, 3), but for those under one."""
        close = np.flatnonzero(gaps(self.own_boxes, box) <= reach).tolist()
        return [node for node in close if but is None or not self.is_under(node, but)]


def around(boxes: np.ndarray) -> np.ndarray:
    """The box (2, 3) around boxes (N, 2, 3)."""
    return np.array([boxes[:, 0].min(0), boxes[:, 1].max(0)])


def gaps(boxes: np.ndarray, box: np.ndarray) -> np.ndarray:
    """(...) between boxes (..., 2, 3) and another, along the axis that parts them most; negative inside."""
    return np.maximum(boxes[..., 0, :] - box[1], box[0] - boxes[..., 1, :]).max(-1)


def holds(box: np.ndarray, point: np.ndarray, margin: float = 0.0) -> bool:
    return bool(gaps(box, np.array([point, point])) <= margin)


def overlap(first: np.ndarray, second: np.ndarray) -> float:
    """The share of the smaller of two boxes that lies in the other. Sheets count as 1 mm thick."""
    shared = np.minimum(first[1], second[1]) - np.maximum(first[0], second[0]) + 1e-3
    return float(
        np.maximum(shared, 0).prod() / min((box[1] - box[0] + 1e-3).prod() for box in (first, second))
    )
