"""A take's check in words, for the panel and the command line alike."""

from __future__ import annotations

import json
from typing import Any

_LABELS = {
    "held_pct": "Held",
    "hand_depth_mm": "Hand penetration",
    "body_depth_mm": "Body penetration",
    "self_depth_mm": "Arm in body",
    "prop_depth_mm": "Prop penetration",
}
_UNITS = {
    "_pct": "%",
    "_mm": " mm",
    "_cm_s": " cm/s",
    "_cm": " cm",
    "_deg": "°",
    "_m_s2": " m/s²",
    "_m": " m",
}


def figure_rows(take: Any) -> list[tuple[str, str]]:
    """A label and a value for each figure, whose name ends in its unit."""
    rows = []
    for name, value in json.loads(take.figures or "{}").items():
        suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
        label = _LABELS.get(name, name.removesuffix(suffix).replace("_", " ").capitalize())
        rows.append((label, f"{round(value, 1):g}{_UNITS.get(suffix, '')}"))
    return rows


def problem_lines(take: Any) -> list[str]:
    """With the scene's frame numbers."""
    return [
        f"Frame {p.first}: {p.message}" if p.first == p.last else f"Frames {p.first} to {p.last}: {p.message}"
        for p in take.problems
    ]
