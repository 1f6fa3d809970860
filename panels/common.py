"""What the panels share."""

import textwrap

import bpy

from .. import runs

LETTER_WIDTH = 6.0  # pixels, on average, at an interface scale of 1
MARGINS = 85


class SidePanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "CoDA"

    def form(self) -> bpy.types.UILayout:
        """A column of labelled settings, which are locked during a run."""
        column = self.layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        column.enabled = runs.current is None
        return column


def paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str) -> None:
    """Blender's labels do not wrap."""
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) - MARGINS
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(text, max(12, int(pixels / LETTER_WIDTH)))):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)
