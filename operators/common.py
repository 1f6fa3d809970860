"""What the operators share."""

from typing import Any

import bpy
from bpy.props import BoolProperty

from .. import runs
from ..coda_core.errors import CodaError

# The families of Blender's modal operators that change data as the pointer moves.
EDITING = tuple(
    f"{family}_OT"
    for family in ("TRANSFORM", "GIZMOGROUP", "ACTION", "GRAPH", "POSE", "OBJECT", "MESH", "SCULPT", "PAINT")
)
DRAGGING = ("MARKER_OT", "CODA_OT_drag_handle")


def refuse(operator: bpy.types.Operator, error: CodaError) -> set[str]:
    operator.report({"ERROR"}, str(error))
    return {"CANCELLED"}


def allowed(operator: Any, *conditions: tuple[object, str]) -> bool:
    """For `poll`: the first condition that fails gives the reason that the disabled button shows."""
    for holds, reason in ((runs.current is None, "A take is being made"), *conditions):
        if not holds:
            operator.poll_message_set(reason)
            return False
    return True


def is_editing(context: bpy.types.Context) -> bool:
    """A read or a bake would change the frame and the mode under a drag that is still going on."""
    windows = context.window_manager.windows
    running = (op.bl_idname for window in windows for op in window.modal_operators)
    return any(name.startswith(EDITING + DRAGGING) for name in running)


def select_only(context: bpy.types.Context, obj: bpy.types.Object) -> None:
    if context.mode == "OBJECT":
        for other in context.selected_objects:
            other.select_set(False)
        obj.select_set(True)
        context.view_layer.objects.active = obj


def redraw() -> None:
    for area in (area for window in bpy.context.window_manager.windows for area in window.screen.areas):
        for region in area.regions:
            if area.type == "VIEW_3D" and region.type == "UI":
                region.tag_redraw()


def redraw_views() -> None:
    for area in (area for window in bpy.context.window_manager.windows for area in window.screen.areas):
        if area.type == "VIEW_3D":
            area.tag_redraw()


def redraw_twice() -> None:
    """Panels that have changed height overlap until Blender draws them a second time."""
    if not bpy.app.background:
        redraw()
        bpy.app.timers.register(redraw, first_interval=0.2)


def overwrite_option(description: str) -> Any:
    return BoolProperty(name="Overwrite", description=description, options={"HIDDEN", "SKIP_SAVE"})


def ask_to_overwrite(
    operator: Any, context: bpy.types.Context, event: bpy.types.Event, verb: str
) -> set[str]:
    operator.overwrite = True  # execute() is reached only if she confirms
    return context.window_manager.invoke_confirm(
        operator,
        event,
        title=f"{verb} an edited take?",
        message="Your changes to its keys will be lost.",
        confirm_text=verb,
        icon="WARNING",
    )
