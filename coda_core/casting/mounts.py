"""What each part is mounted on, by the hierarchy where that tells and else by touch."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..geometry.joints.touch import nearest_faces, spread
from . import vocabulary as known
from .models import Models

MOUNTED = 0.05  # metres between a part and what carries it


class Mounts:
    def __init__(self, models: Models) -> None:
        self.models, self.outline = models, models.outline
        self.mount, self.named_leaves = cache(self._mount), cache(self._named_leaves)

    def _mount(self, node: int) -> int | None:
        """The node whose own faces carry it."""
        outline, models, box = self.outline, self.models, self.outline.boxes[node]
        is_small = models.name(node).head in known.FITTINGS or outline.span(node) < 0.15
        above = [n for n in outline.lineage(outline.nodes[node].parent) if outline.has_faces(n)]

        def can_carry(other: int) -> bool:
            own = outline.own_boxes[other]
            is_floor = models.is_vast(other) and own[1, 2] < box[0, 2] + MOUNTED
            is_peer = models.is_leaf(models.branch(other)) and other not in above
            large = np.linalg.norm(own[1] - own[0]) > (0.1 if is_small else 0.5) * outline.span(node)
            return bool(not is_floor and large and (is_small or not is_peer))

        near = list(filter(can_carry, outline.near(box, MOUNTED, but=node)))
        if len(near) < 2 or (not is_small and above[:1] and above[0] in near):
            return next((n for n in (*above[:1], *near) if n in near), next(filter(can_carry, above), None))
        points, words = spread(outline.whole_mesh(node), 100), set(models.name(node).telling)

        def claim(other: int) -> float:
            distances = nearest_faces(outline.own_mesh(other), points, MOUNTED)[0]
            kin = models.unit(other) == models.unit(node) or other in above
            named = models.name(models.whole(other)).head in words | (set() if is_small else known.FRAMES)
            close = np.exp(-distances / 0.02).mean() + np.exp(-distances.min() / 0.005)
            return float(close + (0.3 if is_small else 2.0) * kin + 0.5 * named)

        return max(near, key=claim)

    def host(self, node: int) -> int | None:
        """The cabinet, the frame or the wall that a part belongs to."""
        mount = self.mount(node)
        if mount is None:
            return None
        unit = self.models.unit(mount)
        return self.models.whole(mount) if self.models.is_leaf(unit) else unit

    def carrier(self, node: int) -> int:
        """The thing that a mounted part hangs from: for a lever, the door and not the whole cupboard."""
        mount = self.mount(node)
        assert mount is not None
        leaf = self.leaf_above(mount)
        return leaf if leaf is not None else self.models.whole(mount)

    def _named_leaves(self, host: int) -> list[int]:
        """Those under it, and those beside it in the outliner that are mounted on it."""
        outline, models = self.outline, self.models
        near = outline.near(outline.boxes[host], MOUNTED)
        leaves = {self.leaf_above(node) for node in near} - {None, host}
        mounts = {leaf: self.mount(leaf) for leaf in leaves if leaf is not None}
        return sorted(
            leaf
            for leaf, mount in mounts.items()
            if not outline.is_under(host, leaf)
            and (outline.is_under(leaf, host) if mount is None else self._is_of(mount, host))
            and not models.is_vast(leaf)
        )

    def _is_of(self, mount: int, host: int) -> bool:
        unit = self.models.unit(mount)
        return self.outline.is_under(mount, host) and (
            unit == self.models.unit(host) or self.models.is_group(host)
        )

    def leaf_above(self, node: int) -> int | None:
        """The named leaf that a node is, or is a piece of."""
        branches = map(self.models.branch, self.outline.lineage(node))
        return next(iter([branch for branch in branches if self.models.is_leaf(branch)][-1:]), None)
