"""Generate, From Hands, Re-optimize, Roll Step and Cancel."""

import time
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from .. import runs
from ..coda_core.errors import CodaError
from ..environment.choices import preferred, preferred_command, worker_missing
from ..scene.read.from_panel import edits_at_stake
from .common import allowed, ask_to_overwrite, is_editing, overwrite_option, redraw, redraw_twice, refuse

TICK_SECONDS, REDRAW_SECONDS = 0.02, 0.1


class Solving:
    """Modal in a window, so that Blender stays responsive; blocking in the background."""

    bl_options = {"UNDO"}
    reoptimizing = False

    overwrite: overwrite_option("Replace a take even if it has been edited by hand")

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        has_take, missing = context.scene.coda.take.format, worker_missing()
        return allowed(
            cls, (has_take or not cls.reoptimizing, "Generate a take first"), (not missing, missing)
        )

    def recording(self) -> Path | None:
        return None

    def rolled(self) -> tuple[int, ...]:
        return ()

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.overwrite or not edits_at_stake(context.scene, self.reoptimizing):
            return self.execute(context)
        return ask_to_overwrite(self, context, event, "Replace")

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            command = preferred_command()
            self._run = runs.Run(
                context.scene,
                command,
                self.reoptimizing,
                self.overwrite,
                self.recording(),
                preferred("smplx"),
                watched=not bpy.app.background,
                rolled=self.rolled(),
            )
            if bpy.app.background:
                self._run.wait(context.scene)
                return self._finished(context)
        except CodaError as error:
            return self._failed(error)
        self._timer = context.window_manager.event_timer_add(TICK_SECONDS, window=context.window)
        self._drawn = 0.0
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        # What she does next may be an undo or a save, so a landing that has begun is completed first.
        is_press = event.value == "PRESS" and not event.type.startswith(("MIDDLEMOUSE", "WHEEL"))
        hurry, is_escape = is_press and self._run.is_landing, is_press and event.type == "ESC"
        if runs.current is not self._run or (is_escape and not hurry):
            self.cancel(context)
            return {"CANCELLED"}
        if not hurry and (event.type != "TIMER" or is_editing(context)):
            return {"PASS_THROUGH"}
        if time.monotonic() > self._drawn + REDRAW_SECONDS:
            self._drawn = time.monotonic()
            redraw()
        try:
            if self._run.step(context.scene, hurry):
                return self._finished(context) | {"PASS_THROUGH"}
            if is_escape:
                self._run.cancel()
            return {"CANCELLED"} if is_escape else {"PASS_THROUGH"}
        except CodaError as error:
            return self._failed(error)
        finally:
            if runs.current is not self._run:
                self.cancel(context)

    def cancel(self, context: bpy.types.Context) -> None:
        if hasattr(self, "_timer"):  # Blender also calls this when she declines the question
            self._run.cancel()
            context.window_manager.event_timer_remove(self._timer)
            redraw_twice()

    def _finished(self: Any, context: bpy.types.Context) -> set[str]:
        take = context.scene.coda.take
        if take.problems:
            self.report({"WARNING"}, "The take is baked, but its check found problems; see the CoDA panel.")
        else:
            self.report({"INFO"}, f"Baked {take.frames} frames.")
        return {"FINISHED"}

    def _failed(self, error: CodaError) -> set[str]:
        runs.message = str(error)
        return {"CANCELLED"} if getattr(self, "live", False) else refuse(self, error)


class CODA_OT_generate(Solving, bpy.types.Operator):
    """Animate a character that does what the prompt says. It replaces the scene's takes"""

    bl_idname = "coda.generate"
    bl_label = "Generate Manipulation"


class CODA_OT_from_hands(Solving, bpy.types.Operator):
    """Make a whole body from a .npz or HOT3D recording of hands and an object, placed at the 3D cursor"""

    bl_idname = "coda.from_hands"
    bl_label = "From Recorded Hands"

    filepath: StringProperty(name="File", description="The recording", subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.npz;*.tar;dynamic_objects.csv", options={"HIDDEN"})

    def recording(self) -> Path:
        return Path(bpy.path.abspath(self.filepath))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._at_stake = edits_at_stake(context.scene, reoptimizing=False, recorded=True)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: bpy.types.Context) -> None:
        if getattr(self, "_at_stake", False):  # one operator cannot both ask and browse
            self.layout.label(text="A take has been edited by hand.", icon="ERROR")
            self.layout.prop(self, "overwrite", text="Replace It")


class CODA_OT_reoptimize(Solving, bpy.types.Operator):
    """Make the character follow the things' keys as they are now, and your pins, handles and step markers"""

    bl_idname = "coda.reoptimize"
    bl_label = "Re-optimize"
    reoptimizing = True

    live: BoolProperty(
        name="Live",
        description="Live has started it, so a refusal goes only to the panel",
        options={"HIDDEN", "SKIP_SAVE"},
    )


class CODA_OT_roll_step(Solving, bpy.types.Operator):
    """Re-optimize with another performance of this step. The other steps stay as they are"""

    bl_idname = "coda.roll_step"
    bl_label = "Roll Step Again"
    reoptimizing = True

    number: IntProperty(name="Step", description="Which step, counted from 1", default=1)

    def rolled(self) -> tuple[int, ...]:
        return (self.number - 1,)


class CODA_OT_cancel(bpy.types.Operator):
    """Stop making the take, and leave the scene as it is. A rough take that has landed stays"""

    bl_idname = "coda.cancel"
    bl_label = "Cancel"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("No take is being made")
        return runs.current is not None

    def execute(self, context: bpy.types.Context) -> set[str]:
        runs.forget()
        return {"FINISHED"}
