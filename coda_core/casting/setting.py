"""A scene as casting sees it, with what she has said about it in the panel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..contract import Joint
from ..geometry.rigid import yaw
from . import vocabulary as known
from .enclosures import Enclosures
from .fits import Fits
from .mechanisms import Mechanisms
from .models import Models
from .mounts import MOUNTED
from .outline import Outline, gaps
from .supports import Supports

LARGEST_LOOSE = 1.0  # metres along any side, of what "something" may mean


@dataclass(frozen=True)
class Given:
    it: int | None = None  # the Object
    chosen: Mapping[str, int] = field(default_factory=dict)  # by noun
    start: np.ndarray | None = None  # (4,) the person's place and heading
    part: int | None = None  # the Object's, set by hand
    joint: Joint | None = None  # that part's, set by hand
    rigid: bool = False  # she has set it to have no part, or no joint


class Setting:
    def __init__(self, outline: Outline, given: Given) -> None:
        picked = [node for node in (given.it, given.part, *given.chosen.values()) if node is not None]
        self.outline, self.given, self.models = outline, given, Models(outline, picked)
        self.supports = Supports(self.models)
        self.mechanisms = Mechanisms(self.supports)
        self.enclosures, self.fits = Enclosures(self.mechanisms), Fits(self.mechanisms)
        self.person = None if given.start is None else given.start[:3]
        self.facing = None if given.start is None else -yaw(given.start[3])[:, 1]

    def is_its(self, node: int) -> bool:
        """The Object, a piece of it, or a part that is mounted on it."""
        it = self.given.it
        return it is not None and (node == self.given.part or self.belongs(node, it))

    def belongs(self, node: int, owner: int) -> bool:
        outline = self.outline
        if outline.is_under(node, owner):
            return True
        if self.models.name(node).head not in known.PARTS or gaps(*outline.boxes[[node, owner]]) > MOUNTED:
            return False
        mount = self.mechanisms.mount(node)
        return mount is not None and outline.is_under(mount, owner)

    def contains(self, holder: int, node: int) -> bool:
        """It stands on it or in it, or is shut in by it."""
        if self.models.is_leaf(holder):
            return any(part.node == holder for part in self.enclosures.shut_by(node))
        return self.supports.stands_on(node, holder)

    def may_open(self, node: int) -> bool:
        """Without finding any joint."""
        models, faces = self.models, sum(map(self.outline.has_faces, self.outline.below(node)))
        return faces > 1 or (faces > 0 and (models.is_leaf(node) or bool(self.mechanisms.named_leaves(node))))

    def one_host(self, nodes: Sequence[int]) -> int | None:
        """The piece of furniture that all of them are parts of, if there is one."""
        if not all(map(self.outline.is_solid, nodes)):
            return None
        hosts = {self.mechanisms.host(n) if self.models.is_leaf(n) else self.models.unit(n) for n in nodes}
        host = hosts.pop() if len(hosts) == 1 else None
        if host is not None and self.models.is_vast(host):  # in a wall, only the leaves of one doorway
            boxes = self.outline.boxes[list(nodes)]
            return host if len(nodes) < 3 and gaps(boxes[0], boxes[-1]) < MOUNTED else None
        return host

    def able(self, roles: set[str]) -> list[int]:
        """All that could play these roles, whatever its name."""
        models, outline, units = self.models, self.outline, self.models.units()
        if kinds := (known.SPINDLES if "spindle" in roles else known.BUTTONS if "button" in roles else None):
            solid = filter(outline.is_solid, range(len(outline.nodes)))
            return sorted({models.branch(node) for node in solid if outline.name(node).head in kinds})
        if roles & {"opening", "through"}:
            leaves = {self.mechanisms.leaf_above(node) for unit in units for node in outline.below(unit)}
            named = sorted(leaf for leaf in leaves if leaf is not None)
            if "through" in roles:
                frames = [unit for unit in units if models.name(unit).head in known.FRAMES]
                return list(filter(models.is_passage, named)) or frames
            return named or [unit for unit in units if self.may_open(unit) and not models.is_vast(unit)]
        small = [
            unit
            for unit in units
            if outline.size(unit).max() < LARGEST_LOOSE
            and models.name(unit).head not in known.FIXTURES | known.PARTS - known.LIDS
        ]
        large = [
            unit for unit in units if unit not in small and models.name(unit).head not in ("floor", "ground")
        ]
        if "loose" in roles:
            return small or [unit for unit in large if not models.is_vast(unit)]
        return large + small
