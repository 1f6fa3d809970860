"""Modules that have moved since a release still import, and run, under their released paths."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType

# Released path: present path. A package takes along all that has no row of its own.
MOVES = {
    "coda_core.ablations": "lab.ablations",
    "coda_core.curves": "coda_core.numerics.curves",
    "coda_core.descent": "coda_core.numerics.descent",
    "coda_core.evaluation": "lab.evaluation",
    "coda_core.evaluation.check": "coda_core.solver.check",
    "coda_core.folders": "lab.folders",
    "coda_core.from_hands": "coda_core.solver.from_hands",
    "coda_core.limits": "coda_core.script.limits",
    "coda_core.memory": "coda_core.solver.memory",
    "coda_core.revise": "coda_core.solver.revise",
    "coda_core.scaling": "coda_core.solver.scaling",
    "coda_core.settings": "coda_core.stages.effort",
    "coda_core.simulation": "lab.simulation",
    "coda_core.solve": "coda_core.solver.solve",
    "coda_core.stages.grips": "coda_core.stages.grip_choice",
    "coda_core.stages.opening": "coda_core.stages.start_pose",
    "coda_core.stopwatch": "coda_core.solver.stopwatch",
    "coda_core.targets": "coda_core.script.targets",
    "coda_core.timeline": "coda_core.script.timeline",
    "coda_core.training": "lab.training",
    "coda_core.training.datasets.files": "coda_core.recordings.files",
    "coda_core.training.datasets.glb": "coda_core.recordings.glb",
    "coda_core.training.datasets.hot3d": "coda_core.recordings.hot3d",
    "coda_core.training.datasets.hot3d_choice": "coda_core.recordings.hot3d_choice",
    "coda_core.training.datasets.hot3d_excerpt": "coda_core.recordings.hot3d_excerpt",
    "coda_core.training.datasets.hot3d_files": "coda_core.recordings.hot3d_files",
    "coda_core.training.datasets.motion": "coda_core.recordings.motion",
    "coda_core.training.datasets.take": "coda_core.recordings.take",
    "coda_core.training.datasets.umetrack": "coda_core.recordings.umetrack",
    "coda_core.training.props": "coda_core.props",
    "coda_core.training.props.hit_rate": "lab.evaluation.joint_hit_rate",
    "coda_core.worker.needs": "coda_core.needs",
    "environment.operators": "operators.set_up",
    "environment.panel": "panels.set_up",
    "scene.actions": "scene.blender.actions",
    "scene.bake": "scene.write.bake",
    "scene.blocks": "scene.blender.datablocks",
    "scene.bodies": "scene.character.bodies",
    "scene.changes": "scene.blender.changes",
    "scene.evidence": "scene.read.joint_evidence",
    "scene.examples": "scene.write.examples",
    "scene.export_file": "scene.export.file",
    "scene.export_meshes": "scene.export.meshes",
    "scene.export_motion": "scene.export.motion",
    "scene.export_nodes": "scene.export.nodes",
    "scene.export_skeleton": "scene.export.skeleton",
    "scene.export_stage": "scene.export.stage",
    "scene.fbx": "scene.export.fbx",
    "scene.fitting": "scene.blender.curve_fitting",
    "scene.gltf": "scene.export.gltf",
    "scene.hand_file": "scene.read.hand_file",
    "scene.hands": "scene.read.recorded_hands",
    "scene.keys": "scene.blender.sparse_keys",
    "scene.meshes": "scene.blender.meshes",
    "scene.movers": "scene.blender.movers",
    "scene.npz": "scene.export.npz",
    "scene.ordering": "scene.read.order",
    "scene.orders": "scene.read.from_panel",
    "scene.parts": "scene.read.parts",
    "scene.picture": "scene.export.picture",
    "scene.played": "scene.read.played",
    "scene.poses": "scene.write.body_keys",
    "scene.prop_keys": "scene.write.prop_keys",
    "scene.props": "scene.read.props",
    "scene.report": "scene.stored.check_report",
    "scene.resting": "scene.read.resting",
    "scene.rig": "scene.character.rig",
    "scene.rig_bones": "scene.character.rig_bones",
    "scene.rig_skin": "scene.character.rig_skin",
    "scene.rotations": "scene.blender.rotations",
    "scene.separate": "scene.write.separate",
    "scene.settings": "scene.stored.panel_settings",
    "scene.shelf": "scene.stored.take_list",
    "scene.simulation": "lab.simulation.from_scene",
    "scene.smplx_shape": "scene.character.smplx_shape",
    "scene.space": "scene.blender.space",
    "scene.start_pose": "scene.read.ends",
    "scene.surroundings": "scene.read.surroundings",
    "scene.takes": "scene.stored.takes",
    "scene.targets": "scene.read.target_poses",
    "scene.tracks": "scene.read.tracks",
    "scene.turning": "scene.blender.turnable",
}
ROOT = Path(__file__).parent


def present_path(released: str) -> str | None:
    """Where a module is now, both without the add-on's own name; None if it has not moved."""
    parts = released.split(".")
    for length in range(len(parts), 0, -1):
        if (moved := ".".join(parts[:length])) in MOVES:
            return ".".join([MOVES[moved], *parts[length:]])
    return None


class _Alias(Loader):
    def __init__(self, present: str) -> None:
        self.present = present

    def exec_module(self, module: ModuleType) -> None:
        # A package keeps its old name, since its modules may have gone different ways.
        if hasattr(module, "__path__"):
            vars(module)["__getattr__"] = self._member
        else:
            sys.modules[module.__name__] = import_module(self.present)

    def _member(self, name: str) -> object:
        try:
            return getattr(import_module(self.present), name)
        except ModuleNotFoundError as error:  # the zip has no lab, but has what moved out of it
            raise AttributeError(name) from error

    def get_code(self, _: str) -> CodeType:
        """For `python -m`."""
        source = f"import runpy; runpy.run_module({self.present!r}, run_name='__main__', alter_sys=True)"
        return compile(source, __file__, "exec")


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        released = name.removeprefix(f"{__package__}.")
        present = present_path(released) if released != name else None
        if present is None:
            return None
        place = ROOT.joinpath(*present.split("."))
        is_package = place.is_dir() or any(old.startswith(f"{released}.") for old in MOVES)
        if not (is_package or place.with_suffix(".py").is_file()):
            return None
        return ModuleSpec(name, _Alias(f"{__package__}.{present}"), is_package=is_package)


def install() -> None:
    """First in line, so that a file left behind by an older install is not taken for the module."""
    sys.meta_path[:] = [_Finder(), *(f for f in sys.meta_path if type(f).__module__ != __name__)]
