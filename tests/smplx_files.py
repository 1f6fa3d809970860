"""Stand-ins made from the free skin: SMPL-X model files, and the official add-on's rig."""

from functools import cache

import bpy
import numpy as np
from coda.coda_core.body.fitted import SMPLX_JOINTS, Y_UP
from coda.coda_core.body.skeleton import INDEX, JOINTS, PARENTS, other_side
from coda.coda_core.body.skin import free_skin
from coda.coda_core.geometry.rigid import turn_about
from coda.scene.character.rig import PARENT
from scenes import add, add_mesh
from scenes import vertices as played
from scipy.spatial import KDTree

PELVIS = np.array([0.002, -0.36, 0.013])
# As in SMPL-X, the left arm's rest is off our axes: degrees about X, Y and Z, against the parent.
ASKEW = {
    "shoulder": (0, 14, 6), "elbow": (0, -12, -8), "wrist": (8, 6, 5), "index1": (0, 5, -6),
    "pinky1": (0, 8, 15), "middle2": (0, 9, 0), "thumb1": (15, -10, 8),
}  # fmt: skip


def skinned(vertices, weights, joints, parents, rotations, pelvis):
    """Linear blend skinning of one pose."""
    turns, places = [rotations[0]], [pelvis]
    for joint, parent in list(enumerate(parents))[1:]:
        places.append(places[parent] + turns[parent] @ (joints[joint] - joints[parent]))
        turns.append(turns[parent] @ rotations[joint])
    moved = sum(
        w[:, None] * ((vertices - j) @ t.T + p)
        for w, j, t, p in zip(weights.T, joints, turns, places, strict=True)
    )
    return moved, np.array(places)


def _thinned(skin):
    """To about 650 vertices a hand, which is sparser than SMPL-X's."""
    obj = add_mesh("Dense", skin.vertices, skin.faces)
    obj.modifiers.new("Thin", "DECIMATE").ratio = 0.48
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    vertices, faces = (
        np.array([v.co for v in mesh.vertices]),
        np.array([t.vertices for t in mesh.loop_triangles]),
    )
    bpy.data.meshes.remove(obj.data)

    return vertices, faces, skin.weights[KDTree(skin.vertices).query(vertices)[1]]


@cache
def model_arrays():
    skin, rotations = free_skin(), np.tile(np.eye(3), (52, 1, 1))
    for name, degrees in ASKEW.items():
        for joint, mirror in (f"left_{name}", 1), (other_side(f"left_{name}"), -1):
            vector = np.radians(degrees) * (1, mirror, mirror)
            rotations[INDEX[joint]] = turn_about(vector / np.linalg.norm(vector), np.linalg.norm(vector))
    vertices, faces, ours = _thinned(skin)
    vertices, joints = skinned(vertices, ours, skin.joints, PARENTS, rotations, skin.joints[0])
    joints = np.concatenate([joints[:22], skin.face_joints, joints[22:]])
    weights = np.zeros((len(vertices), 55))
    weights[:, [SMPLX_JOINTS.index(name) for name in JOINTS]] = ours
    face = vertices[:, 1] < joints[15, 1] - 0.05
    weights[face, 22:25] = weights[face, 15, None] / 4
    weights[face, 15] /= 4
    regressor = np.zeros((55, len(vertices)))
    for row, joint in zip(regressor, joints, strict=True):
        near = np.argsort(np.linalg.norm(vertices - joint, axis=1))[:40]
        row[near] = np.linalg.lstsq(np.c_[vertices[near], np.ones(40)].T, [*joint, 1], rcond=None)[0]
    template = (vertices - joints[0]) @ Y_UP + PELVIS
    directions = np.zeros((*template.shape, 20), np.float32)
    directions[..., 0], directions[:, 2, 1] = 0.04 * template, 0.03 * template[:, 2]
    parents = [2**32 - 1, *(SMPLX_JOINTS.index(PARENT[name]) for name in SMPLX_JOINTS[1:])]
    return {
        "v_template": template,
        "f": faces.astype(np.uint32),
        "weights": weights,
        "J_regressor": regressor,
        "shapedirs": directions,
        "kintree_table": np.array([parents, range(55)]),
        "posedirs": np.zeros((*template.shape, 486), np.int8),
        "lmk_faces_idx": np.arange(51),
        "lmk_bary_coords": np.full((51, 3), 1 / 3),
        "joint2num": np.array({"Pelvis": 0}),  # pickled, as in the real files
        **{f"hands_mean{side}": np.full(45, 0.2) for side in "lr"},
        **{f"hands_components{side}": np.eye(45) for side in "lr"},
    }


def write_model(folder, gender="FEMALE", **changed):
    arrays = {key: array for key, array in (model_arrays() | changed).items() if array is not None}
    np.savez(folder / f"SMPLX_{gender}.npz", **arrays)
    return folder / f"SMPLX_{gender}.npz"


def add_official_rig(beta=1.0, lift=0.0):
    """Bones along +Z, feet below the floor unless lifted, and the shape in shape keys."""
    model = model_arrays()
    plain = model["v_template"] @ Y_UP.T + (0, 0, lift)
    change = model["shapedirs"][..., 0] @ Y_UP.T
    rig = bpy.context.view_layer.objects.active = add("SMPLX-female_walk", bpy.data.armatures.new("SMPLX"))
    bpy.ops.object.mode_set(mode="EDIT")
    heads = [np.zeros(3), *model["J_regressor"] @ (plain + beta * change)]
    for name, head in zip(("root", *SMPLX_JOINTS), heads, strict=True):
        bone = rig.data.edit_bones.new(name)
        bone.head, bone.tail = head, np.add(head, (0, 0, 0.1))
        bone.parent = rig.data.edit_bones.get(PARENT.get(name, ""))
    bpy.ops.object.mode_set(mode="OBJECT")
    body = add_mesh("SMPLX-mesh-female", plain, model["f"])
    body["smplx_gender"], body["smplx_bind_pose_height_offset"] = "female", lift
    body["smplx_version"] = "locked_head"
    for name in ("Base", *(f"Shape{i:03}" for i in range(10)), "Exp000", "Pose000"):
        body.shape_key_add(name=name).value = 0
    key = body.data.shape_keys.key_blocks["Shape000"]
    key.data.foreach_set("co", (plain + change).ravel())
    key.value = beta
    for name, weights in zip(SMPLX_JOINTS, model["weights"].T, strict=True):
        group = body.vertex_groups.new(name=name)
        for vertex in np.flatnonzero(weights).tolist():
            group.add((vertex,), weights[vertex], "REPLACE")
    body.parent = body.modifiers.new("Armature", "ARMATURE").object = rig
    bpy.context.view_layer.update()
    return rig


def skin_miss(name, order, result):
    """The most metres by which the scene's mesh is off the solver's skin: anywhere, and on fingers."""

    skin, frame = order.request.skin, order.request.frames // 2
    wanted = skinned(
        skin.vertices, skin.weights, skin.joints, PARENTS, result.rotations[frame], result.pelvis[frame]
    )[0]
    shown = order.space.points_in(played(name, order.first_frame + frame))  # the solver's may have more
    off = np.linalg.norm(shown - wanted[: len(shown)], axis=1)
    return off.max(), off[skin.weights[: len(shown)].argmax(1) >= INDEX["left_index1"]].max()
