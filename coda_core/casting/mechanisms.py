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
OFF_CENTRE = 0.3  # of a lid's width: an origin so far out is on a hinge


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
        return found and Part(
            node, chain[found.index], mount, found.joint, found.role, found.outward, found.score
        )

    def _lifts_off(self, node: int, host: int) -> bool:
        outline, models, size = self.outline, self.models, self.outline.size(node)
        if (
            models.name(node).head in (known.LEAVES - {"lid", "cover", "cap"})
            or size[2] > 1.5 * size[:2].min()
        ):
            return False
        for evidence in map(outline.evidence, models.chain(node)):
            aside = (
                np.abs(evidence.origin - outline.middle(node))[:2]
                if evidence.origin is not None
                else size[:2] * 0
            )
            if evidence.kind or OFF_CENTRE < (aside / np.maximum(size[:2], 1e-6)).max() < 0.65:
                return False
        kind = models.name(host).head
        if kind in known.HINGED | known.CUPBOARDS or outline.middle(node)[2] < outline.middle(host)[2]:
            return False
        return kind in known.LIDDED or is_round(outline.whole_mesh(node)) or models.unit(node) != host

    def _found_leaves(self, host: int) -> list[Part]:
        """By shape alone, as for one prop; else something flat that lies over its top."""
        outline, models = self.outline, self.models
        if models.is_vast(host) or not outline.is_solid(host):
            return []
        units = {
            models.unit(host),
            *(models.unit(n) for n in outline.children[host] if not models.name(host).head),
        }
        nodes = [
            n for n in outline.below(host) if n == host or not outline.has_faces(n) or models.unit(n) in units
        ]
        places = {node: place for place, node in enumerate(nodes)}
        pieces = [
            joints.Piece(
                outline.nodes[node].name,
                outline.mesh([node]),
                next((places[n] for n in outline.lineage(outline.nodes[node].parent) if n in places), None),
                outline.evidence(node),
            )
            for node in nodes
        ]
        several = sum(piece.mesh is not None for piece in pieces) > 1
        found = []
        for each in joints.rank_parts(pieces, self._surroundings(host, nodes)) if several else []:
            node = models.branch(nodes[each.index])
            part = Part(
                node, nodes[each.index], self.mount(node), each.joint, each.role, each.outward, each.score
            )
            lifts = (
                each.role == "lid" and models.name(host).head in known.LIDDED and self._lifts_off(node, host)
            )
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
        outline, mount, chain = self.outline, self.mount(node), self.models.chain(node)
        mover = next((n for n in chain if outline.evidence(n).kind), node)
        evidence, mesh = outline.evidence(mover), outline.whole_mesh(node)
        is_control = (
            self.models.name(node).head in known.FITTINGS or self.models.name(node).head not in known.THINGS
        )
        if role == "spindle" and not (is_control or evidence.kind) and self._stands_free(node):
            return Part(
                node, mover, mount, Joint("hinge", -Z, outline.middle(node), 0.0, np.pi / 2), role, FRONT
            )
        near = outline.near(outline.boxes[node], MOUNTED, but=node)
        base = outline.mesh(
            n for n in near if mount is not None and self.models.unit(n) == self.models.unit(mount)
        )
        joint = (joints.find_spindle if role == "spindle" else joints.find_plunger)(base, mesh, evidence)
        return joint and Part(node, mover, mount, joint, role, FRONT)

    def _stands_free(self, node: int) -> bool:
        """A vase on a table is turned where it stands."""
        mount = self.mount(node)
        if self.models.name(node).head in ("tap", "faucet", "valve", "key"):
            return False
        return (
            mount is None
            or mount == self.supports.bearer(node)
            or gaps(*self.outline.boxes[[mount, node]]) > 0
        )


def _post(origin: np.ndarray, box: np.ndarray) -> Mesh:
    """A sliver through its origin, for a door that stands by itself."""
    corners = np.array([[0, 0, 0], [1e-3, 0, 0], [0, 1e-3, 0], [0, 0, box[1, 2] - box[0, 2]]])
    return Mesh(
        corners + np.r_[origin[:2], box[0, 2]], np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
    )
