"""The take: its check, Re-optimize and export."""

import bpy

from .. import runs
from ..scene.stored.check_report import figure_rows, problem_lines
from ..scene.stored.directing import unsolved
from ..scene.stored.takes import is_shot, keys_changed
from ..scene.write.bake import UNCHECKED
from .common import SidePanel, paragraph
from .export import draw_export


def _rough_notice(settings: bpy.types.PropertyGroup) -> str:
    if len(settings.takes) > 1:
        return "This rough take was kept for your edits. The final one is take 2."
    if runs.current and not runs.current.reoptimizing:
        return "This is a rough take. The final one is on its way."
    return "This is a rough take. Press Generate for a final one."


def _due_notice(scene: bpy.types.Scene) -> str:
    """Why the take needs Re-optimize, if it does."""
    take, notices = scene.coda.take, []
    if keys_changed(take):
        notices += [
            f"{'A thing' if is_shot(take) else 'The prop'}'s motion has changed since the last solve."
        ]
    if changed := unsolved(scene):
        notices += [f"Re-optimize to follow your {' and '.join(changed)}."]
    return " ".join(notices)


class CODA_PT_take(SidePanel):
    bl_label = "Take"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.scene.coda.take.format)

    def draw(self, context: bpy.types.Context) -> None:
        layout, take = self.layout, context.scene.coda.take
        if len(context.scene.coda.takes) > 1:
            self._draw_choice(context.scene.coda)
        if take.rough:
            paragraph(layout.box(), context, _rough_notice(context.scene.coda), "TIME")
        if due := _due_notice(context.scene):
            paragraph(layout.box(), context, due, "KEYTYPE_KEYFRAME_VEC")
        elif not (take.problems or UNCHECKED in take.notices):
            last = take.first_frame + take.frames - 1
            paragraph(layout, context, f"Frames {take.first_frame} to {last} pass the check.", "CHECKMARK")
        for line in problem_lines(take):
            paragraph(layout, context, line, "ERROR")
        for line in take.notices.splitlines():
            if not (line == UNCHECKED and runs.current):
                paragraph(layout, context, line, "INFO")
        row = layout.split(factor=0.72, align=True)
        row.operator("coda.reoptimize", icon="FILE_REFRESH")
        row.prop(context.scene.coda, "live", toggle=True)
        layout.operator("coda.add_layer", icon="NLA_PUSHDOWN")
        draw_export(layout)

    def _draw_choice(self, settings: bpy.types.PropertyGroup) -> None:
        column = self.layout.column(align=True)
        row = column.row(align=True)
        for index in range(len(settings.takes)):
            button = row.operator("coda.show_take", text=str(index + 1), depress=index == settings.shown)
            button.number = index + 1
        column.operator(
            "coda.keep_take", text=f"Keep This Take (Seed {settings.take.seed})", icon="CHECKMARK"
        )


class CODA_PT_figures(SidePanel):
    bl_label = "Figures"
    bl_parent_id = "CODA_PT_take"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        column = self.layout.column(align=True)
        for label, value in figure_rows(context.scene.coda.take):
            row = column.split(factor=0.62)
            row.label(text=label)
            row.label(text=value)
