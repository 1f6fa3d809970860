"""Strips a copy of a rig of what some of its bones do not hang on, so that Blender poses it sooner."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import bpy

CHAINS = ("IK", "SPLINE_IK")  # these move the bones above their own too
READS = ("subtarget", "pole_subtarget", "space_subtarget")


def strip(copy: bpy.types.Object, name: str) -> None:
    bone = copy.pose.bones[name]
    if bone.constraints:
        path = f"{bone.path_from_id()}.constraints"
        for curve in [curve for curve in _drivers(copy) if curve.data_path.startswith(path)]:
            copy.animation_data.drivers.remove(curve)
    for constraint in bone.constraints[:]:
        bone.constraints.remove(constraint)
    if bone.bone.bbone_segments > 1:
        bone.bone.bbone_segments = 1


def _drivers(rig: bpy.types.Object) -> list[bpy.types.FCurve]:
    return rig.animation_data.drivers[:] if rig.animation_data else []


def idle_bones(rig: bpy.types.Object, wanted: Iterable[str]) -> list[str]:
    """Those that have no say in where the `wanted` ones go."""
    bones, needed = rig.pose.bones, set[str]()
    waiting = [*wanted, *(bone.name for bone in bones if any(c.type in CHAINS for c in bone.constraints))]
    for curve in _drivers(rig):
        for target in (target for variable in curve.driver.variables for target in variable.targets):
            waiting += [target.bone_target, *target.data_path.split('"')[1:2]]
    while waiting:
        if (name := waiting.pop()) not in needed and name in bones:
            needed.add(name)
            waiting += _read_by(bones[name])
    return [bone.name for bone in bones if bone.name not in needed]


def _read_by(bone: bpy.types.PoseBone) -> Iterator[str]:
    own = bone.bone
    bending = (own.bbone_custom_handle_start, own.bbone_custom_handle_end, *own.children)
    yield from (other.name for other in (own.parent, *(bending if own.bbone_segments > 1 else ())) if other)
    for constraint in bone.constraints:
        for source in (constraint, *getattr(constraint, "targets", ())):
            yield from (getattr(source, name, "") for name in READS)
