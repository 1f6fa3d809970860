"""Which doors, lids and drawers shut a thing in, be they shut or open now."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..geometry.joints.touch import first_hits
from ..geometry.rigid import Z, direction, joint_poses, transform
from .mechanisms import Mechanisms, Part
from .outline import around, holds

DEEPEST = 1.0  # metres behind a door; further is another room
HAND = 0.03  # beside a thing, which a second leaf must leave free too


class Enclosures:
    def __init__(self, mechanisms: Mechanisms) -> None:
        self.mechanisms, self.models, self.outline = mechanisms, mechanisms.models, mechanisms.outline
        self.shut_by = cache(self._shut_by)

    def _shut_by(self, node: int) -> list[Part]:
        """Outermost first."""
        if not self.outline.is_solid(node) or self.models.is_vast(node):
            return []
        parts = [part for part in self._around(node) if not self.outline.is_under(part.node, node)]
        drawers = [part for part in parts if part.role == "drawer" and self._lies_in(node, part)]
        leaves = [part for part in parts if part.role != "drawer" and self._lies_behind(node, part)]
        leaves.sort(key=lambda part: -self.outline.span(self.mechanisms.host(part.node) or part.node))
        return leaves + sorted(drawers, key=lambda part: self.outline.span(part.node))[:1]

    def _around(self, node: int) -> list[Part]:
        """The parts of all furniture whose bounds hold it. Joints are found only for those."""
        outline, mechanisms, middle = self.outline, self.mechanisms, self.outline.middle(node)
        spot = np.array([middle, middle])
        leaves = {mechanisms.leaf_above(other) for other in outline.near(spot, DEEPEST, but=node)}
        found: dict[int, Part] = {}
        for leaf in sorted(leaf for leaf in leaves if leaf is not None and leaf != node):
            host = mechanisms.host(leaf)
            within = host is not None and holds(around(outline.boxes[[leaf, host]]), middle)
            if within and not self.models.is_passage(leaf) and (part := mechanisms.leaf(leaf)):
                found[leaf] = part
        for host in sorted({self.models.unit(other) for other in outline.near(spot, 0.0, but=node)}):
            if host != node and not mechanisms.named_leaves(host) and not self.models.is_leaf(host):
                found |= {part.node: part for part in mechanisms.found_leaves(host) if part.node != node}
        return list(found.values())

    def _lies_in(self, node: int, drawer: Part) -> bool:
        outline = self.outline
        if outline.is_under(node, drawer.node) and self.models.unit(node) == self.models.unit(drawer.node):
            return False  # its handle
        middle, box = outline.middle(node), outline.boxes[drawer.node]
        foot = np.array([*middle[:2], outline.boxes[node, 0, 2] + 0.01])
        if not holds(box, foot) or outline.span(node) > outline.span(drawer.node):
            return False
        return bool(first_hits(outline.whole_mesh(drawer.node), middle[None], -Z, DEEPEST)[0] < np.inf)

    def _lies_behind(self, node: int, leaf: Part) -> bool:
        outline, host = self.outline, self.mechanisms.host(leaf.node)
        if host is None or outline.span(node) > outline.span(host) or self._is_outside_on(node, leaf):
            return False
        if outline.is_under(host, node) or (self.models.is_leaf(node) and not self._is_drawer(node)):
            return False
        out = Z if leaf.role == "lid" else direction(leaf.outward)
        side = direction(np.cross(Z, out)) if leaf.role != "lid" else np.eye(3)[0]
        if leaf.role == "lid" and leaf.joint and abs(leaf.joint.axis[2]) < 0.5:
            side = direction(leaf.joint.axis * (1 - Z))
        frame = np.array([out, side, np.cross(out, side)])
        shut = joint_poses(leaf.joint, leaf.joint.closed) if leaf.joint else np.eye(4)
        slab = transform(shut, outline.whole_mesh(leaf.node).vertices) @ frame.T
        own = outline.whole_mesh(node).vertices @ frame.T
        low, high, middle = slab.min(0), slab.max(0), (own.min(0) + own.max(0)) / 2
        margin = HAND * (leaf.role != "lid")
        abreast = own[:, 1].max() + margin > low[1] and own[:, 1].min() - margin < high[1]
        if not (abreast and low[2] < middle[2] < high[2] and -DEEPEST < middle[0] - slab[:, 0].mean() < 0):
            return False
        if own[:, 0].max() > high[0] + 0.01:
            return False
        walls = outline.mesh(n for n in outline.below(host) if self._is_wall(n, host, node, leaf))
        if walls is None:
            return False
        start, clear = (middle @ frame)[None], max(low[0] - middle[0] - 0.05, 0.0)
        parted = first_hits(walls, start, out, clear)[0] < np.inf
        backed = first_hits(walls, start, -out, DEEPEST)[0] < np.inf
        return not parted and (backed or not self.models.is_vast(host))

    def _is_drawer(self, node: int) -> bool:
        return self.models.name(node).head == "drawer"

    def _is_wall(self, other: int, host: int, node: int, leaf: Part) -> bool:
        outline = self.outline
        moves = outline.is_under(other, node) or outline.is_under(other, leaf.node)
        is_own = self.models.unit(other) == self.models.unit(host)
        return is_own and not moves and self.mechanisms.leaf_above(other) is None

    def _is_outside_on(self, node: int, leaf: Part) -> bool:
        """A door's own handle is not behind it, though the milk in its rack is."""
        return self.outline.is_under(node, leaf.node) and self.models.is_piece(node, leaf.node)
