"""The character's body."""

import bpy

from ..scene.blender.changes import in_scene
from ..scene.character.bodies import body_changed
from .bones import draw_summary
from .common import SidePanel, paragraph


class CODA_PT_body(SidePanel):
    bl_label = "Body"
    bl_parent_id = "CODA_PT_action"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        settings, form = context.scene.coda, self.form()
        form.prop(settings, "character")
        if in_scene(context.scene, settings.character):
            draw_summary(form, context)
        else:
            form.prop(settings, "body_model")
            for name in ("height", "build") if settings.body_model == "FREE" else ("gender", "betas"):
                form.prop(settings, name)
        if body_changed(settings):
            paragraph(
                form, context, "The next Generate uses this body. Re-optimize keeps the take's.", "INFO"
            )
