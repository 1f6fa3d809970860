"""The take's export buttons."""

import bpy


def draw_export(layout: bpy.types.UILayout) -> None:
    column = layout.column(align=True)
    column.operator("coda.export_fbx", icon="EXPORT")
    row = column.row(align=True)
    row.operator("coda.export_gltf", text="glTF")
    row.operator("coda.export_npz", text="SMPL-X")
