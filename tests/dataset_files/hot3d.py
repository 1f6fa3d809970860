"""HOT3D: recordings from both headsets, a clip, and their libraries of objects."""

import io
import json
import tarfile

import numpy as np
import trimesh
from coda.coda_core.body.skeleton import HAND_JOINTS, INDEX, SIDES
from coda.coda_core.body.skin import free_skin
from coda.coda_core.geometry.rigid import compose, transform, yaw
from scipy.spatial.transform import Rotation

from .acting import AXES, BLOCK, Act, cuboid
from .models import TO_Y_UP

THUMB_FIRST = [4, 0, 1, 3, 2]
OBJECTS = {"1001": ("keyboard", 28), "2002": ("puzzle_toy", 30)}  # the hands move the second
WORLDS = {
    "Aria": compose(np.eye(3), np.array([0, 0, -1.5])),
    "Quest3": compose(TO_Y_UP, np.array([0, -0.3, 0])),
}
UNSEEN = 2.0, 2.4  # seconds between which the working hand is lost
START = 43_124_400_000_000
HEADER = "object_uid,timestamp[ns],t_wo_x[m],t_wo_y[m],t_wo_z[m],q_wo_w,q_wo_x,q_wo_y,q_wo_z"


def write_hot3d(folder):
    acts = {
        "P0002_273c0000": Act("lift", "right", seed=400),
        "P0003_c7010000": Act("lift", "left", seed=402),
        "train_quest3/clip-000007": Act("lift", "right", seed=404, seconds=149 / 30),
    }
    for uid, (_, number) in OBJECTS.items():
        for path in (f"assets/{uid}.glb", f"object_models/obj_{number:06}.glb"):
            _write_glb(folder / path)
    names = {uid: {"instance_name": name, "instance_bop_id": str(n)} for uid, (name, n) in OBJECTS.items()}
    (folder / "assets/instance.json").write_text(json.dumps(names))
    quest, aria, clip = acts
    write_recording(folder / quest, acts[quest], "Quest3")
    write_recording(folder / aria, acts[aria], "Aria")
    _write_clip(folder / f"{clip}.tar", acts[clip])
    return acts


def _write_glb(path):
    """The block, under a node that turns, shifts and scales it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    node, mesh, scene = compose(0.001 * yaw(0.7), np.array([0.01, 0, 0.02])), cuboid(BLOCK), trimesh.Scene()
    scene.add_geometry(
        trimesh.Trimesh(transform(np.linalg.inv(node), mesh.vertices), mesh.faces), transform=node
    )
    path.write_bytes(scene.export(file_type="glb"))


def _profile():
    """A left hand, in millimetres."""
    skin = free_skin()
    wrist = skin.joints[INDEX["left_wrist"]]
    joints = 1000 * (skin.joints[HAND_JOINTS["left"]] - wrist).reshape(5, 3, 3)[THUMB_FIRST]
    marks = [
        *1000 * (skin.tips[0] - wrist)[THUMB_FIRST],
        np.zeros(3),
        *joints.reshape(15, 3)[1:],
        joints[2, 0] / 2,
    ]
    bones = [4, 7, 10, 13, 16, 1, *range(3, 17), 1]
    return {
        "joint_rotation_axes": np.r_[AXES[THUMB_FIRST].reshape(20, 3), np.eye(3)[:2]].tolist(),
        "joint_rest_positions": np.r_[joints[:, [0, 0, 1, 2]].reshape(20, 3), np.zeros((2, 3))].tolist(),
        "landmark_rest_positions": np.array(marks).tolist(),
        "landmark_rest_bone_indices": [[float(bone), 0.0, 0.0] for bone in bones],
        "landmark_rest_bone_weights": [[1.0, 0.0, 0.0]] * 21,
    }


def _split(pose):
    return pose[:3, 3].tolist(), np.roll(Rotation.from_matrix(pose[:3, :3]).as_quat(), 1).tolist()


def _frames(act, time, headset):
    """For each stamp: the hands' wrists and angles by side, and the objects' poses by uid."""
    motion, world = act.during(time), WORLDS[headset]
    joints, still = motion.joints, motion.block[0] @ compose(np.eye(3), np.array([0, -0.2, 0]))
    for frame, second in enumerate(time):
        hands = {}
        for number, side in enumerate(SIDES):
            if side != act.side or not UNSEEN[0] < second < UNSEEN[1]:
                wrist = compose(motion.turns[frame, 20 + number], joints[frame, 20 + number])
                hands[side] = (
                    _split(world @ wrist),
                    motion.angles[frame, number, THUMB_FIRST].ravel().tolist(),
                )
        poses = dict(
            zip(OBJECTS, (_split(world @ pose) for pose in (still, motion.block[frame])), strict=True)
        )
        yield START + round(second * 1e9), hands, poses


def write_recording(folder, act, headset):
    """Aria's cameras are out of step, so its stamps are uneven, and twice as many."""
    time = np.arange(round(act.seconds * 30) + 1) / 30
    time = np.sort(np.r_[time[[0, -1]], time[:-1] + 0.004, time[:-1] + 0.011]) if headset == "Aria" else time
    rows, lines = [HEADER], []
    for stamp, hands, poses in _frames(act, time, headset):
        rows += [",".join(map(str, (uid, stamp, *place, *turn))) for uid, (place, turn) in poses.items()]
        seen = {
            SIDES.index(side): {
                "wrist_xform": {"t_xyz": place, "q_wxyz": turn},
                "joint_angles": [*angles, 0.0, 0.0],
                "hand_confidence": 1.0,
            }
            for side, ((place, turn), angles) in hands.items()
        }
        lines.append(json.dumps({"timestamp_ns": stamp, "hand_poses": seen}))
    about = {"headset": headset, "participant_id": folder.name[:5], "recording_name": folder.name}
    folder.mkdir(parents=True)
    (folder / "metadata.json").write_text(json.dumps(about))
    (folder / "dynamic_objects.csv").write_text("\n".join(rows) + "\n")
    (folder / "umetrack_hand_pose_trajectory.jsonl").write_text("\n".join(lines) + "\n")
    (folder / "umetrack_hand_user_profile.json").write_text(json.dumps({"hand_model": _profile()}))


def _write_clip(path, act):
    def pose(place, turn):
        return {"translation_xyz": place, "quaternion_wxyz": turn}

    members = {}
    for frame, (stamp, hands, poses) in enumerate(_frames(act, np.arange(150) / 30, "Quest3")):
        members[f"{frame:06}.image_1201-1.jpg"] = None
        members[f"{frame:06}.info.json"] = {
            "ref_timestamp_ns": stamp,
            "device": "Quest3",
            "participant_id": "P0010",
        }
        members[f"{frame:06}.hands.json"] = {
            side: {"umetrack_pose": {"T_world_from_wrist": pose(*wrist), "joint_angles": angles}}
            for side, (wrist, angles) in hands.items()
        }
        members[f"{frame:06}.objects.json"] = {
            number: [
                {
                    "object_bop_id": str(number),
                    "object_uid": uid,
                    "object_name": name,
                    "T_world_from_object": pose(*poses[uid]),
                }
            ]
            for uid, (name, number) in OBJECTS.items()
        }
    path.parent.mkdir(parents=True)
    with tarfile.open(path, "w") as archive:
        for name, content in (
            members | {"__hand_shapes.json__": {"mano": [0] * 10, "umetrack": _profile()}}
        ).items():
            member, raw = tarfile.TarInfo(name), json.dumps(content).encode()
            member.size = len(raw)
            archive.addfile(member, io.BytesIO(raw))
