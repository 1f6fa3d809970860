"""The take's export buttons."""

import bpy


def draw_export(layout: bpy.types.UILayout) -> None:
    layout.operator("coda.export_fbx", icon="EXPORT")
