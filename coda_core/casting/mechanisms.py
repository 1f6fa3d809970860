"""Doors, lids, drawers, levers and buttons: the joint of each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from ..contract import Joint, Mesh
from ..geometry import joints
from ..geometry.joints.small import is_round
from ..geometry.joints.survey import FRONT
from ..geometry.rigid import Z
from . import vocabulary as known
from .mounts import MOUNTED, Mounts
from .outline import gaps, holds
from .supports import Supports

Role = Literal["door", "sliding door", "lid", "drawer", "spindle", "button"]

IN_THE_WAY = 0.25  # of a part's size: anything smaller does not stop it
ON_EDGE = 0.3, 0.65  # of a lid's width from its middle: an origin there is on a hinge
LOOSE_LIDS = frozenset({"lid", "cover", "cap"})


@dataclass(frozen=True)
class Part:
    node: int
    mover: int  # what gets the keys: the node, or one below it that moves the same faces
    mount: int | None  # the node whose own faces carry it
    joint: Joint | None  # None for a lid that lifts off
    role: Role
    outward: np.ndarray  # (3,) toward the side from which it is used
    score: float = 0.0  # the likeliest of a cupboard's parts has the highest


class Mechanisms(Mounts):
    def __init__(self, supports: Supports) -> None:
        super().__init__(supports.models)
        self.supports = supports
        self.leaf, self.found_leaves = cache(self._leaf), cache(self._found_leaves)

    def _surroundings(self, node: int, own: list[int]) -> Mesh | None:
        outline, box, span = self.outline, self.outline.boxes[node], self.outline.span(node)
        held = box + np.array([0 * Z, 0.3 * Z]) * (outline.size(node).argmin() == 2)  # or lies on a lid

        def stops(other: int) -> bool:
            inside = holds(held, outline.middle(other)) and outline.span(other) < span
            return outline.span(other) > IN_THE_WAY * span and not inside

        return outline.mesh(n for n in outline.near(box, 0.8 * span, but=node) if n not in own and stops(n))

    def _leaf(self, node: int) -> Part | None:
        """The node itself as a door, a lid or a drawer."""
        outline, mount, host = self.outline, self.mount(node), self.host(node)
        mesh, chain = outline.whole_mesh(node), self.models.chain(node)
        if host is not None and self._lifts_off(node, host):
            return Part(node, node, mount, None, "lid", FRONT)
        near = outline.near(outline.boxes[node], 2 * outline.span(node), but=node)
        own = [n for n in near if host is not None and outline.is_under(n, host)]
        own = [n for n in own if n == mount or self.models.unit(n) == self.models.unit(host)]
        pieces = [joints.Piece(outline.nodes[n].name, evidence=outline.evidence(n)) for n in chain]
        base = outline.mesh(own) or _post(outline.nodes[chain[-1]].origin, outline.boxes[node])
        found = joints.read_part(pieces, base, mesh, self._surroundings(node, own))
        return self._part(node, chain[found.index], found) if found else None

    def _part(self, node: int, mover: int, found: joints.Candidate) -> Part:
        return Part(node, mover, self.mount(node), found.joint, found.role, found.outward, found.score)

    def _lifts_off(self, node: int, host: int) -> bool:
        """A lid that lies level on top, with no sign of a hinge."""
        outline, models, size = self.outline, self.models, self.outline.size(node)
        kind, middle = models.name(host).head, outline.middle(node)
        if models.name(node).head in known.LEAVES - LOOSE_LIDS or kind in known.HINGED | known.CUPBOARDS:
            return False
        if size[2] > 1.5 * size[:2].min() or middle[2] < outline.middle(host)[2]:
            return False
        for each in models.chain(node):
            aside = np.abs(outline.nodes[each].origin - middle)[:2] / np.maximum(size[:2], 1e-6)
            if outline.evidence(each).kind or ON_EDGE[0] < aside.max() < ON_EDGE[1]:
                return False
        return kind in known.LIDDED or is_round(outline.whole_mesh(node)) or models.unit(node) != host

    def _found_leaves(self, host: int) -> list[Part]:
        """By shape alone, as for one prop; else something flat that lies over its top."""
        outline, models = self.outline, self.models
        if models.is_vast(host) or not outline.is_solid(host):
            return []
        units = {models.unit(n) for n in (host, *(outline.children[host] if models.is_group(host) else ()))}
        nodes = [n for n in outline.below(host) if not outline.has_faces(n) or models.unit(n) in units]
        places, pieces, found = {node: place for place, node in enumerate(nodes)}, [], []
        for node in nodes:
            above = next(
                (places[n] for n in outline.lineage(outline.nodes[node].parent) if n in places), None
            )
            name, evidence = outline.nodes[node].name, outline.evidence(node)
            pieces.append(joints.Piece(name, outline.mesh([node]), above, evidence))
        several = sum(map(outline.has_faces, nodes)) > 1
        for each in joints.rank_parts(pieces, self._surroundings(host, nodes)) if several else []:
            node = models.branch(nodes[each.index])
            part, is_pot = self._part(node, nodes[each.index], each), models.name(host).head in known.LIDDED
            lifts = is_pot and each.role == "lid" and self._lifts_off(node, host)
            found.append(replace(part, mover=node, joint=None) if lifts else part)
        return found or [Part(n, n, self.mount(n), None, "lid", FRONT) for n in self._lying_over(host)]

    def _lying_over(self, host: int) -> list[int]:
        outline, width = self.outline, self.outline.size(host)[:2]

        def covers(node: int) -> bool:
            size, unnamed = outline.size(node), self.models.name(node).head not in known.THINGS
            return bool(
                unnamed and (np.abs(size[:2] / width - 1) < 0.3).all() and size[2] < 0.5 * width.min()
            )

        return list(filter(covers, self.supports.riders(host, sunk=False))) if width.all() else []

    def leaves(self, host: int) -> list[Part]:
        """All that opens it, likeliest first."""
        named = [part for node in self.named_leaves(host) if (part := self.leaf(node))]
        return sorted(named or self.found_leaves(host), key=lambda part: -round(part.score, 3))

    def small(self, node: int, role: Role) -> Part | None:
        """The node as a spindle or a button."""
        outline, unit, mount = self.outline, self.models.unit, self.mount(node)
        mover = next((n for n in self.models.chain(node) if outline.evidence(n).kind), node)
        evidence, joint = outline.evidence(mover), None
        if role == "spindle" and not evidence.kind and self._stands_free(node):
            joint = Joint("hinge", -Z, outline.middle(node), 0.0, np.pi / 2)
        near = outline.near(outline.boxes[node], MOUNTED, but=node)
        base = outline.mesh(n for n in near if mount is not None and unit(n) == unit(mount))
        find = joints.find_spindle if role == "spindle" else joints.find_plunger
        joint = joint or find(base, outline.whole_mesh(node), evidence)
        return Part(node, mover, mount, joint, role, FRONT) if joint else None

    def _stands_free(self, node: int) -> bool:
        """A vase on a table is turned where it stands."""
        mount, head = self.mount(node), self.models.name(node).head
        if head not in known.THINGS or head in known.FITTINGS | {"tap", "faucet", "valve", "key"}:
            return False
        is_apart = mount is None or bool(gaps(*self.outline.boxes[[mount, node]]) > 0)
        return is_apart or mount == self.supports.bearer(node)


def _post(origin: np.ndarray, box: np.ndarray) -> Mesh:
    """A sliver through its origin, for a door that stands by itself."""
    corners = np.array([[0, 0, 0], [1e-3, 0, 0], [0, 1e-3, 0], [0, 0, box[1, 2] - box[0, 2]]])
    faces = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
    return Mesh(corners + np.r_[origin[:2], box[0, 2]], faces)
