"""Tells like things apart by place and size: "top", "left", "nearest", "big", "second"."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry.joints.survey import FRONT
from ..geometry.rigid import Z, direction
from .outline import around, holds
from .setting import Setting
from .vocabulary import ORDINALS

LEVEL = 0.03  # metres within which two things are equally high, far or large


def by_place(
    marks: Sequence[str], boxes: np.ndarray, front: np.ndarray, person: np.ndarray | None
) -> list[int]:
    """Which of the boxes (N, 2, 3) the marks mean. front: level, toward whoever looks at them."""
    middles, sizes, right = boxes.mean(1), boxes[:, 1] - boxes[:, 0], np.cross(Z, direction(front))
    near = middles @ front if person is None else -np.linalg.norm((middles - person)[:, :2], axis=1)
    measures: dict[str, np.ndarray] = {}
    for more, less, values in (
        ("top up high", "bottom down low", middles[:, 2]),
        ("right", "left", middles @ right),
        ("front", "back", middles @ front),
        ("near", "far", near),
        ("big", "small", 3 * np.cbrt(np.maximum(sizes, 0.01).prod(1))),
        ("tall", "short", sizes[:, 2]),
    ):
        measures |= dict.fromkeys(more.split(), values) | dict.fromkeys(less.split(), -values)
    said, kept = [measures[mark] for mark in marks if mark in measures], list(range(len(boxes)))
    if ordinals := [ORDINALS[mark] for mark in marks if mark in ORDINALS]:
        first = (
            said[0] if said else measures["top"] if np.ptp(middles[:, 2]) > 3 * LEVEL else measures["left"]
        )
        kept.sort(key=lambda i: (-round((first[i] - first.max()) / (2 * LEVEL)), measures["right"][i]))
        return [kept[ordinals[0]]] if ordinals[0] < len(kept) else kept
    for values in said:
        kept = _best(kept, values)
    if "middle" in marks:
        kept = _best(
            kept, -np.linalg.norm(middles - (middles[kept].min(0) + middles[kept].max(0)) / 2, axis=1)
        )
    return kept


def _best(kept: list[int], values: np.ndarray) -> list[int]:
    return [index for index in kept if values[index] >= values[kept].max() - LEVEL]


def front_of(setting: Setting, nodes: list[int], boxes: np.ndarray) -> np.ndarray:
    """The side that a cupboard's parts open toward; else the person's; else Blender's front."""
    models, box = setting.models, around(boxes)
    if all(map(models.is_leaf, nodes)) and setting.one_host(nodes) is not None:
        parts = filter(None, map(setting.mechanisms.leaf, nodes))
        front = sum((part.outward for part in parts), np.zeros(3)) * (1 - Z)
        if np.linalg.norm(front) > 0.3 and not models.is_passage(nodes[0]):
            return direction(front)
    if setting.person is not None and not holds(box[:, :2], setting.person[:2]):
        return direction((setting.person - box.mean(0)) * (1 - Z))
    return FRONT if setting.facing is None else -setting.facing
