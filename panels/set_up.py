"""The Set Up panel, which shows only while the worker cannot run. The preferences draw the same."""

import re
from contextlib import suppress

import bpy

from ..coda_core.diffusion import clip_hub
from ..coda_core.errors import CodaError
from ..coda_core.needs import EXTRAS
from ..environment import setting_up
from ..environment.builds import build_for_this_computer
from ..environment.bundle import INSTALLS_NOTHING, is_bundled
from ..environment.choices import chosen, has_own_environment, home, named_python, preferred, worker_missing
from ..operators.set_up import obstacle
from .common import SidePanel, paragraph


class CODA_PT_set_up(SidePanel):
    bl_label = "Set Up"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(worker_missing())

    def draw(self, context: bpy.types.Context) -> None:
        draw_setup(self.layout, context)
        if named_python() and chosen():
            self.layout.prop(chosen(), "python", text="")


class CODA_PT_set_up_options(SidePanel):
    bl_label = "Options"
    bl_parent_id = "CODA_PT_set_up"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return chosen() is not None and not (setting_up.current or named_python() or is_bundled())

    def draw(self, context: bpy.types.Context) -> None:
        form = self.form()
        for name in ("device", "source", "python"):
            form.prop(chosen(), name)


def draw_setup(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    if setting_up.current:
        layout.progress(factor=setting_up.current.share, text=setting_up.current.label)
        layout.operator("coda.cancel_set_up", icon="X")
        return
    missing = worker_missing()
    if setting_up.failure:
        paragraph(layout, context, setting_up.failure, "ERROR")
        layout.operator("coda.show_set_up_log", icon="TEXT")
    if named_python():
        paragraph(layout, context, missing or f"The solver runs in {named_python()}.", "INFO")
        return
    if is_bundled():
        paragraph(layout, context, missing or INSTALLS_NOTHING, "ERROR" if missing else "CHECKMARK")
        return
    if not setting_up.failure:
        paragraph(layout, context, missing or "The solver is ready.", "INFO" if missing else "CHECKMARK")
    with suppress(CodaError):  # which the obstacle repeats
        paragraph(layout, context, _download(), "IMPORT")
        if advice := build_for_this_computer(preferred("device")).advice:
            paragraph(layout, context, advice, "ERROR")
    if home().outside:
        paragraph(layout, context, f"Its folder is {home().venv}, which an uninstall leaves.", "FILE_FOLDER")
    if reason := obstacle():
        paragraph(layout, context, reason, "ERROR")
    if not bpy.app.online_access and not bpy.app.online_access_override:
        layout.prop(context.preferences.system, "use_online_access")
    row = layout.row()
    row.scale_y = 1.5
    row.operator("coda.set_up", text="Set Up Again" if home().venv.exists() else "Set Up Solver")


def draw_extras(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    paragraph(layout, context, "Only for a pack that was trained with CLIP, or a SMPL-X body:", "INFO")
    if is_bundled():
        paragraph(
            layout, context, "Name a Python that has their packages, or use the zip with Set Up.", "BLANK1"
        )
        return
    if has_own_environment():
        row = layout.row()
        for name, extra in EXTRAS.items():
            done = home().extra_receipt(name).exists()
            text = f"Install {extra.label} Again" if done else f"Install {extra.label}"
            row.operator("coda.install_extra", text=text, icon=_icon(done)).extra = name.upper()
    else:
        packages = " ".join(extra.package for extra in EXTRAS.values())
        paragraph(layout, context, f"Install these with the solver's own pip: {packages}", "CONSOLE")
    if not preferred("clip_weights"):
        text = f"Download CLIP Weights ({clip_hub.GIGABYTES} GB from huggingface.co)"
        layout.operator("coda.download_clip", text=text, icon=_icon(home().clip_receipt.exists()))


def _icon(done: bool) -> str:
    return "CHECKMARK" if done else "IMPORT"


def _download() -> str:
    if source := preferred("source"):
        return f"Takes PyTorch from {re.sub('://.*@', '://', source)}."  # an address may hold a password
    build = build_for_this_computer(preferred("device"))
    return (
        f"Downloads PyTorch for {build.name}: about {build.gigabytes:g} GB, "
        f"and {build.disk_gigabytes:.0f} GB on disk."
    )


CLASSES = (CODA_PT_set_up, CODA_PT_set_up_options)
