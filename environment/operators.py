"""Set Up Solver, and its Cancel."""

import bpy

from ..coda_core.errors import CodaError
from ..operators.common import allowed, redraw_twice, refuse
from ..preferences import home, preferred
from . import setting_up
from .builds import build_for_this_computer
from .steps import check_source


def obstacle() -> str:
    """Why set-up cannot start, if it cannot."""
    try:
        build_for_this_computer(preferred("device"))
        check_source(preferred("source"), bpy.app.online_access)
    except CodaError as error:
        return str(error)
    return ""


class CODA_OT_set_up(bpy.types.Operator):
    """Download PyTorch and the solver's other packages into a folder of the add-on's own"""

    bl_idname = "coda.set_up"
    bl_label = "Set Up Solver"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        reason = "The solver is being set up" if setting_up.current else obstacle()
        return allowed(cls, (not reason, reason))

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            setting_up.start(home(), build_for_this_computer(preferred("device")), preferred("source"))
        except CodaError as error:
            setting_up.failure = str(error)
            return refuse(self, error)
        return {"FINISHED"}


class CODA_OT_cancel_set_up(bpy.types.Operator):
    """Stop setting up. The next try reuses the files that pip has downloaded in full"""

    bl_idname = "coda.cancel_set_up"
    bl_label = "Cancel"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("The solver is not being set up")
        return setting_up.current is not None

    def execute(self, context: bpy.types.Context) -> set[str]:
        setting_up.stop()
        redraw_twice()
        return {"FINISHED"}


class CODA_OT_show_set_up_log(bpy.types.Operator):
    """Open all that the last set-up printed"""

    bl_idname = "coda.show_set_up_log"
    bl_label = "Show Log"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Set-up has not printed anything")
        return home().log.is_file()

    def execute(self, context: bpy.types.Context) -> set[str]:
        return bpy.ops.wm.path_open(filepath=str(home().log))


CLASSES = (CODA_OT_set_up, CODA_OT_cancel_set_up, CODA_OT_show_set_up_log)
