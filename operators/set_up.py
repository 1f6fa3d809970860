"""Set Up Solver, the buttons that add to it, and their Cancel."""

from collections.abc import Callable

import bpy
from bpy.props import EnumProperty

from ..coda_core.errors import CodaError
from ..coda_core.needs import EXTRAS
from ..environment import setting_up
from ..environment.builds import build_for_this_computer
from ..environment.bundle import INSTALLS_NOTHING, is_bundled
from ..environment.choices import has_own_environment, home, preferred, preferred_command, worker_missing
from ..environment.path_room import check_path_room
from ..environment.steps import check_source
from .common import allowed, redraw_twice, refuse


def obstacle(adding: bool = False) -> str:
    """Why set-up cannot start, if it cannot. adding: to an environment that has its PyTorch."""
    if is_bundled():
        return INSTALLS_NOTHING
    try:
        build_for_this_computer(preferred("device"))
        check_source(preferred("source"), bpy.app.online_access)
        if not adding:
            check_path_room(home().venv)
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
        build = build_for_this_computer(preferred("device"))  # which `poll` has seen succeed
        if build.advice:
            self.report({"WARNING"}, build.advice)
        return _begin(self, lambda: setting_up.start(home(), build, preferred("source")))


class CODA_OT_install_extra(bpy.types.Operator):
    """Download an optional package into the environment that Set Up Solver built"""

    bl_idname = "coda.install_extra"
    bl_label = "Install Extra"

    extra: EnumProperty(
        name="Extra",
        description="What to install",
        items=[(name.upper(), extra.label, f"The package {extra.package}") for name, extra in EXTRAS.items()],
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        reason = worker_missing() or obstacle(adding=True)
        foreign = "The solver runs in a Python that the add-on did not build; install into it with pip"
        return allowed(cls, (not reason, reason), (has_own_environment(), foreign))

    def execute(self, context: bpy.types.Context) -> set[str]:
        return _begin(self, lambda: setting_up.add_extra(home(), self.extra.lower(), preferred("source")))


class CODA_OT_download_clip(bpy.types.Operator):
    """Download OpenCLIP ViT-B/32 from huggingface.co into its cache on this computer, unless it is there"""

    bl_idname = "coda.download_clip"
    bl_label = "Download CLIP Weights"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        missing, offline = worker_missing(), "Blender is offline; allow online access, or choose CLIP Weights"
        return allowed(
            cls,
            (not is_bundled(), INSTALLS_NOTHING),
            (not missing, missing),
            (bpy.app.online_access, offline),
        )

    def execute(self, context: bpy.types.Context) -> set[str]:
        return _begin(self, lambda: setting_up.download_clip(home(), preferred_command()[0]))


def _begin(operator: bpy.types.Operator, start: Callable[[], None]) -> set[str]:
    try:
        start()
    except CodaError as error:
        setting_up.failure = str(error)
        return refuse(operator, error)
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


CLASSES = (
    CODA_OT_set_up,
    CODA_OT_install_extra,
    CODA_OT_download_clip,
    CODA_OT_cancel_set_up,
    CODA_OT_show_set_up_log,
)
