"""From a draft to an armature and its meshes in the open scene, and reading them back."""

import json

import bpy  # isort: skip (it brings bmesh and mathutils)
import bmesh
import numpy as np
from coda.coda_core.body.matching import Bones
from coda.coda_core.body.skeleton import SIDES
from mathutils import Matrix

LOW_POLY = 0.08  # of the faces: about 2,200 triangles


def truth(rig):
    """ "bones": joint -> the deforming bone that follows it. "groups": vertex group -> joint.
    "upright": the rotation (3, 3) from the armature's space to Z up, facing -Y."""
    return json.loads(rig["truth"])


def meshes(rig):
    return [obj for obj in bpy.data.objects if obj.type == "MESH" and obj.find_armature() == rig]


def rest_bones(rig):
    """The armature in its own space. A bone deforms if it has a vertex group, or if there is no mesh."""
    bones = rig.data.bones
    groups = {group.name for mesh in meshes(rig) for group in mesh.vertex_groups}
    return Bones(
        names=tuple(bones.keys()),
        parents=tuple(bones.find(bone.parent.name) if bone.parent else -1 for bone in bones),
        heads=np.array([bone.head_local for bone in bones]),
        tails=np.array([bone.tail_local for bone in bones]),
        deforms=np.array([bone.use_deform and (not groups or bone.name in groups) for bone in bones]),
    )


def record_truth(rig, joints, groups, upright=None):
    upright = np.eye(3) if upright is None else upright
    rig["truth"] = json.dumps({"bones": joints, "groups": groups, "upright": upright.tolist()})


def linked(name, data):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def build(name, draft, space=None, placed=None, pieces=None, low_poly=False, leg_ik=False):
    """`space` (3, 3) takes the draft to the armature's space, and `placed` is the object's own matrix.
    `pieces` gives each mesh's name and which faces it has."""
    space = np.eye(3) if space is None else np.array(space)
    if leg_ik:
        _draft_leg_controls(draft)
    rig = linked(name, bpy.data.armatures.new(name))
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    made = {name: rig.data.edit_bones.new(name) for name in draft.bones}
    for bone_name, bone in draft.bones.items():
        edit = made[bone_name]
        edit.head, edit.tail, edit.roll = space @ bone.head, space @ bone.tail, bone.roll
        edit.parent = made.get(bone.parent)
    bpy.ops.object.mode_set(mode="OBJECT")
    for piece, faces in (pieces or {"Body": slice(None)}).items():
        add_skin(f"{name} {piece}", rig, draft, draft.body.faces[faces], space, low_poly)
    if leg_ik:
        _constrain_legs(rig, draft.joints)
    rig.matrix_world = (placed or Matrix()).to_4x4()
    record_truth(rig, draft.joints, draft.groups, space.T / np.linalg.norm(space[0]))
    bpy.context.view_layer.update()
    return rig


def add_skin(name, rig, draft, faces, space, low_poly=False):
    used, faces = np.unique(faces, return_inverse=True)
    data = bpy.data.meshes.new(name)
    data.from_pydata((draft.body.vertices[used] @ space.T).tolist(), [], faces.reshape(-1, 3).tolist())
    mesh = linked(name, data)
    for bone, weights in draft.weights.items():
        group, weights = mesh.vertex_groups.new(name=bone), weights[used]
        for vertex in np.flatnonzero(weights > 1e-4).tolist():
            group.add([vertex], weights[vertex], "REPLACE")
    if low_poly:
        mesh.modifiers.new("Decimate", "DECIMATE").ratio = LOW_POLY
        with bpy.context.temp_override(object=mesh):
            bpy.ops.object.modifier_apply(modifier="Decimate")
    mesh.parent = mesh.modifiers.new("Armature", "ARMATURE").object = rig


def close_holes(mesh):
    editable = bmesh.new()
    editable.from_mesh(mesh.data)
    bmesh.ops.holes_fill(editable, edges=editable.edges, sides=0)
    editable.to_mesh(mesh.data)
    editable.free()


def _draft_leg_controls(draft):
    for side in SIDES:
        hip, knee, ankle = (draft.head(f"{side}_{part}") for part in ("hip", "knee", "ankle"))
        foot, leg = draft.bones[draft.joints[f"{side}_ankle"]], ankle - hip
        bend = knee - hip - leg * ((knee - hip) @ leg) / (leg @ leg)
        draft.add(f"{side} foot control", None, foot.head, foot.tail)
        draft.bones[f"{side} foot control"].roll = foot.roll
        draft.add(f"{side} knee control", None, knee + 0.4 * bend / np.linalg.norm(bend))
        # Blender's IK reaches with tails, so whoever adds it first points them down the leg.
        draft.bones[draft.joints[f"{side}_hip"]].tail = knee
        draft.bones[draft.joints[f"{side}_knee"]].tail = ankle


def _constrain_legs(rig, joints):
    for side in SIDES:
        thigh, shin, foot = (rig.pose.bones[joints[f"{side}_{part}"]] for part in ("hip", "knee", "ankle"))
        target, pole = (rig.data.bones[f"{side} {part} control"] for part in ("foot", "knee"))
        target.use_deform = pole.use_deform = False
        reach, turn = shin.constraints.new("IK"), foot.constraints.new("COPY_ROTATION")
        reach.target = reach.pole_target = turn.target = rig
        reach.subtarget = turn.subtarget = target.name
        reach.pole_subtarget, reach.chain_count = pole.name, 2
        # The pole angle that leaves the rest pose as it is.
        leg = (target.head_local - thigh.bone.head_local).normalized()
        toward = pole.head_local - thigh.bone.head_local
        x, _, z = thigh.bone.matrix_local.to_3x3().col
        aside = leg.cross(toward)
        angle = np.arctan2(-x @ aside, z @ aside)
        reach.pole_angle = (
            angle
            if (x * np.cos(angle) + z * np.sin(angle)) @ aside.cross(leg) > 0
            else (angle - np.copysign(np.pi, angle))
        )
