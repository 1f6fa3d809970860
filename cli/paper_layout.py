"""Runs the panels' real `poll` and `draw` without a window, on a layout that only lists what it is given."""

from __future__ import annotations

from dataclasses import dataclass, field
from inspect import isfunction
from types import MethodType, SimpleNamespace
from typing import Any

import bpy

from .. import registration

REGION_WIDTH = 280


@dataclass
class PaperLayout:
    labels: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)  # the tooltip of each property
    buttons: dict[str, bool] = field(default_factory=dict)  # whether each operator is enabled

    def _nested(self, *_: Any, **__: Any) -> PaperLayout:
        return self

    row = column = box = split = grid_flow = separator = progress = _nested

    def label(self, text: str = "", **_: Any) -> None:
        self.labels.append(text)

    def prop(self, data: Any, name: str, *_: Any, **__: Any) -> None:
        getattr(data, name)  # as Blender does, which runs a getter
        self.settings[name] = data.bl_rna.properties[name].description

    def operator(self, name: str, *_: Any, **__: Any) -> SimpleNamespace:
        module, _dot, function = name.partition(".")
        self.buttons[name] = getattr(getattr(bpy.ops, module), function).poll()
        return SimpleNamespace()

    prop_search, operator_menu_enum = prop, operator


class _View:
    """Stands for a Blender object that only a window can have, and falls back on `behind`."""

    def __init__(self, behind: Any, **own: Any) -> None:
        self.__dict__.update(own, _behind=behind)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._behind, name)
        return MethodType(found, self) if isfunction(found) else found


def draw_panels() -> PaperLayout:
    """With every folded panel open."""
    layout, context = PaperLayout(), _View(bpy.context, region=SimpleNamespace(width=REGION_WIDTH))
    hidden = set()
    for panel in (kind for kind in registration.CLASSES if issubclass(kind, bpy.types.Panel)):
        if getattr(panel, "bl_parent_id", "") in hidden or (
            hasattr(panel, "poll") and not panel.poll(context)
        ):
            hidden.add(panel.__name__)
        else:
            _View(panel, layout=layout).draw(context)
    return layout
