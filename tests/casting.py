"""Her rig beside a prop, a take built by hand for it, and how well her skin follows that."""

from dataclasses import replace

import characters
import numpy as np
from coda.coda_core.body.posing import blended, joint_motions
from coda.coda_core.body.skeleton import INDEX, JOINTS, twin_of
from coda.coda_core.body.t_pose import bone_of
from coda.coda_core.geometry.rigid import direction, turn_about
from coda.scene.read.from_panel import order_generate
from coda.scene.write.bake import bake
from mathutils import Matrix
from scenes import add_prop, vertices
from scipy.spatial import cKDTree
from stand_in import result_for

RIGS = {
    "mixamo": lambda: characters.mixamo(1.4),
    "unreal": lambda: characters.unreal(2.0, legs=0.85),
    "vrm": lambda: characters.vrm(1.5),
    "nameless": lambda: characters.nameless(1.75),
    "ik": lambda: characters.mixamo(1.7, leg_ik=True),
    "rigify": lambda: characters.rigify(1.7),
}


def cast(scene, kind):
    return give_the_part(scene, RIGS[kind]())


def give_the_part(scene, rig):
    add_prop(prompt="open it")
    rig.matrix_world = Matrix.Translation((1, -1.5, 0)) @ Matrix.Rotation(2, 4, "Z") @ rig.matrix_world
    scene.coda.character, scene.coda.seconds, scene.render.fps = rig, 5, 6
    return rig


def generate(scene):
    """As `scenes.generate`, but limbs and fingers bend as hinges, and absent joints not at all."""
    order = order_generate(scene)
    result, absent = result_for(order.request), order.request.skin.absent
    bend = np.linspace(0.3, 1.2, order.request.frames)
    for name, axis in (
        ("left_elbow", (0, 0, -1)),
        ("right_elbow", (0, 0, 1)),
        ("left_knee", (1, 0, 0)),
        ("right_knee", (1, 0, 0)),
    ):
        result.rotations[:, INDEX[name]] = turn_about(np.array(axis, float), bend)
    for joint in range(INDEX["left_index1"], len(JOINTS)):
        if "thumb" in JOINTS[joint]:
            across = direction(np.cross(bone_of(order.request.skin, joint), (0, 0, 1)))
            result.rotations[:, joint] = turn_about(across, bend / 3)
        else:
            result.rotations[:, joint] = turn_about(np.eye(3)[1], bend / 2)
    result.rotations[:, list(absent)] = np.eye(3)
    result = replace(result, rotations=result.rotations[:, [twin_of(j, absent) for j in range(52)]])
    bake(scene, order, result, [])
    return order, result


def shown_skin(rig, frame):
    return np.concatenate([vertices(mesh.name, frame) for mesh in characters.meshes(rig)])


def skin_miss(rig, order, result, frame=11):
    """Metres from the solver's skin to the scene's: the most on fingertips, and for 95% of the body."""
    skin = order.request.skin
    (motions,) = joint_motions(skin.joints, result.pelvis[[frame]], result.rotations[[frame]])
    wanted = blended(motions, skin.weights, skin.vertices)
    shown = order.space.points_in(shown_skin(rig, order.first_frame + frame))
    off, nearest = cKDTree(wanted).query(shown)
    owner = np.array(JOINTS)[skin.weights.argmax(1)[nearest]]
    on_tips = np.char.endswith(owner, "3") | np.char.endswith(owner, "2")
    on_tips &= ~np.char.startswith(owner, "spine")
    assert on_tips.sum() > 500
    return off[on_tips].max(), np.quantile(off, 0.95)
