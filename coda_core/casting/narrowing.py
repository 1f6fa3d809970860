"""Of the things whose names fit a noun, those that the rest of the shot speaks for."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..geometry.joints.survey import FRONT
from ..geometry.rigid import Z, direction
from . import vocabulary as known
from .fits import Fit
from .outline import around, gaps, overlap
from .phrases import Phrase
from .qualifiers import by_place
from .setting import Setting
from .uses import FLOOR, Use

ON_FLOOR = 0.1  # metres above the lowest of its rivals
NEARER = 0.2  # by which one thing must be nearer to a landmark than another


def keep(fits: list[Fit], test: Callable[[Fit], object]) -> list[Fit]:
    """Those that pass, unless none does."""
    return ([fit for fit in fits if test(fit)] or fits) if len(fits) > 1 else fits


def best(fits: list[Fit], value: Callable[[Fit], float], within: float = 0.0) -> list[Fit]:
    if len(fits) < 2:
        return fits
    values = list(map(value, fits))
    return [fit for fit, each in zip(fits, values, strict=True) if each >= max(values) - within]


def for_verb(setting: Setting, fits: list[Fit], use: Use) -> list[Fit]:
    models, outline = setting.models, setting.outline
    if "through" in use.roles:
        fits = keep(fits, lambda fit: models.is_passage(fit.node))
    if "loose" in use.roles:
        fits = keep(fits, lambda fit: not models.is_vast(fit.node))
        fits = keep(fits, lambda fit: models.name(fit.node).head not in known.DOORS | known.FRAMES)
    if use.roles & {"opening"}:
        fits = keep(fits, lambda fit: setting.may_open(fit.node))
    if use.roles & {"spindle", "button"}:
        fits = keep(fits, lambda fit: outline.span(fit.node) < 1.5)
    return fits


def by_source(setting: Setting, fits: list[Fit], source: str, nodes: list[int]) -> list[Fit]:
    if source != FLOOR:
        return keep(fits, lambda fit: any(setting.contains(node, fit.node) for node in nodes))
    return best(fits, lambda fit: -setting.outline.boxes[fit.node, 0, 2], ON_FLOOR)


def nearest_to(setting: Setting, fits: list[Fit], nodes: list[int]) -> list[Fit]:
    middle = setting.outline.middle
    return best(
        fits, lambda f: -min(float(np.linalg.norm(middle(f.node) - middle(n))) for n in nodes), NEARER
    )


def outermost(setting: Setting, fits: list[Fit], phrase: Phrase) -> list[Fit]:
    """A model and a piece of it are one match. For a part's noun that is the part."""
    outline, models = setting.outline, setting.models
    if phrase.head in known.LEAVES:
        fits = keep(fits, lambda fit: models.is_leaf(fit.node))
    nodes = {fit.node for fit in fits}

    def is_inner(fit: Fit) -> bool:
        above = nodes & set(outline.lineage(outline.nodes[fit.node].parent))
        return any(outline.is_under(fit.node, node) and models.is_piece(fit.node, node) for node in above)

    return keep(fits, lambda fit: not is_inner(fit))


def without_doubles(setting: Setting, fits: list[Fit]) -> list[Fit]:
    """Of two that fill the same space, such as two levels of detail, the larger."""
    outline = setting.outline
    ranked = sorted((fit.node for fit in fits if outline.is_solid(fit.node)), key=lambda n: -outline.span(n))
    doubles = {n for n in ranked[1:] if overlap(*outline.boxes[[n, ranked[0]]]) > 0.9}
    return keep(fits, lambda fit: fit.node not in doubles)


def placed(setting: Setting, fits: list[Fit], marks: list[str]) -> list[Fit]:
    if len(fits) < 2 or not marks:
        return fits
    outline, nodes = setting.outline, [fit.node for fit in fits]
    boxes = np.array([outline.boxes[n] if outline.is_solid(n) else [outline.middle(n)] * 2 for n in nodes])
    front = _front(setting, nodes, around(boxes)) if set(marks) - {"top", "bottom", "big", "small"} else FRONT
    return [fits[index] for index in by_place(marks, boxes, front, setting.person)]


def _front(setting: Setting, nodes: list[int], box: np.ndarray) -> np.ndarray:
    """The side that a cupboard's parts open toward; else the person's; else Blender's front."""
    if setting.one_host(nodes) is not None and all(map(setting.models.is_leaf, nodes)):
        parts = [part for node in nodes if (part := setting.mechanisms.leaf(node))]
        front = sum((part.outward for part in parts), np.zeros(3)) * (1 - Z)
        if np.linalg.norm(front) > 0.3 and not setting.models.is_passage(nodes[0]):
            return direction(front)
    if setting.person is not None and gaps(box[:, :2], np.array([setting.person[:2]] * 2)) > 0:
        return direction((setting.person - box.mean(0)) * (1 - Z))
    return FRONT if setting.facing is None else -setting.facing
