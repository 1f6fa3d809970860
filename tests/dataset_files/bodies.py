"""ARCTIC, GRAB and AMASS."""

import json

import numpy as np
import trimesh
from coda.coda_core.body.skeleton import HAND_JOINTS, SIDES
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Mesh
from coda.coda_core.geometry.rigid import compose, merge, transform, turn_about

from .acting import BLOCK, CHEST, HINGE, LID, Act, Y, cuboid, vectors
from .models import MEANS, ROOTS, betas, components, own_pose, template

SIZES = (0.96, 1.0, 1.04)
GENDERS = ("female", "male", "male")
BOX_FROM_TEMPLATE = compose(turn_about(Y, -np.pi / 2), HINGE)  # the lid opens about the template's -z


def write_mesh(path, mesh):
    path.parent.mkdir(parents=True, exist_ok=True)
    trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(path)


def _person(size):
    return Mesh(template()[0] * size, free_skin().faces)


def _smplx(motion):
    pose, still = own_pose(motion), np.zeros((len(motion.pelvis), 3))
    return {
        "transl": motion.pelvis - ROOTS["smplx"] * motion.size,
        "global_orient": pose[:, 0],
        "body_pose": pose[:, 1:22].reshape(-1, 63),
        **dict.fromkeys(("jaw_pose", "leye_pose", "reye_pose"), still),
        **{f"{side}_hand_pose": pose[:, HAND_JOINTS[side]].reshape(-1, 45) for side in SIDES},
    }


def _single(arrays):
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def write_arctic(folder, repeats=2):
    """Three subjects use and grab a box and a laptop, `repeats` times each for use."""
    data, acts, misc = folder / "arctic_data" / "data", {}, {}
    for name in ("box", "laptop"):
        top, bottom = (
            Mesh(1000 * transform(np.linalg.inv(BOX_FROM_TEMPLATE), mesh.vertices), mesh.faces)
            for mesh in (LID, CHEST)
        )
        home = data / "meta" / "object_vtemplates" / name
        for file, mesh in {"mesh": merge([bottom, top]), "top": top, "bottom": bottom}.items():
            write_mesh(home / f"{file}.obj", mesh)
        (home / "parts.json").write_text(json.dumps([1] * len(bottom.vertices) + [0] * len(top.vertices)))
    for subject, size, gender in zip(("s01", "s02", "s05"), SIZES, GENDERS, strict=True):
        misc[subject] = {"gender": gender, "ioi_offset": 1}
        write_mesh(data / "meta" / "subject_vtemplates" / f"{subject}.obj", _person(size))
        (data / "raw_seqs" / subject).mkdir(parents=True)
        for name in ("box", "laptop"):
            for take in (*(f"use_{n + 1:02}" for n in range(repeats)), "grab_01"):
                act = Act("open" if "use" in take else "lift", SIDES[len(acts) % 2], size, len(acts))
                acts[f"{subject}/{name}_{take}"] = act
                _arctic_take(f"{data}/raw_seqs/{subject}/{name}_{take}", act.at(30))
    (data / "meta" / "misc.json").write_text(json.dumps(misc))
    (data / "splits_json").mkdir()
    splits = {
        split: [name for name in acts if ("s05" in name) == (split == "val")] for split in ("train", "val")
    }
    (data / "splits_json" / "protocol_p1.json").write_text(json.dumps(splits | {"test": ["s03/box_use_01"]}))
    return acts


def _arctic_take(stem, motion):
    body, poses = _smplx(motion), motion.base @ BOX_FROM_TEMPLATE
    np.save(f"{stem}.smplx.npy", _single(body))
    np.save(
        f"{stem}.object.npy",
        np.c_[motion.angle, vectors(poses[:, :3, :3]), 1000 * poses[:, :3, 3]].astype("f4"),
    )
    hands = {side: {"pose": body[f"{side}_hand_pose"] - MEANS[side], "shape": np.zeros(10)} for side in SIDES}
    np.save(f"{stem}.mano.npy", hands)


def write_grab(folder):
    """Three subjects lift and inspect a cube and a mug, which are both the block."""
    acts, meshes = {}, "tools/object_meshes/contact_meshes"
    write_mesh(folder / meshes / "table.ply", cuboid((0.25, 0.12, 0.005)))
    for subject, size, gender in zip(("s1", "s2", "s10"), SIZES, GENDERS, strict=True):
        shape = f"tools/subject_meshes/{gender}/{subject}.ply"
        write_mesh(folder / shape, _person(size))
        (folder / "grab" / subject).mkdir(parents=True)
        for name, intent, suffix in (
            ("cubesmall", "lift", ""),
            ("cubesmall", "inspect", "_1"),
            ("mug", "lift", ""),
        ):
            write_mesh(folder / meshes / f"{name}.ply", cuboid(BLOCK))
            act = Act("lift", SIDES[len(acts) % 2], size, 100 + 2 * len(acts))
            acts[take := f"{subject}/{name}_{intent}{suffix}"], motion = act, act.at(120)
            body, separate = _smplx(motion), {}
            for side in SIDES:
                full, inverse = body[f"{side}_hand_pose"], np.linalg.inv(components(side))[:, :24]
                body[f"{side}_hand_pose"] = (full - MEANS[side]) @ inverse
                separate[f"{side[0]}hand"] = {
                    "params": _single({"hand_pose": full @ inverse, "fullpose": full})
                }
            table = np.tile(
                motion.block[0] @ compose(np.eye(3), np.array([0, 0, -0.04])), (len(motion.pelvis), 1, 1)
            )
            np.savez_compressed(
                folder / "grab" / f"{take}.npz",
                **{"gender": gender, "sbj_id": subject, "obj_name": name, "motion_intent": intent},
                **{"framerate": 120.0, "n_frames": len(motion.pelvis), "n_comps": 24},
                body={"vtemp": shape, "params": _single(body)},
                object={"object_mesh": f"{meshes}/{name}.ply", "params": _on_rows(motion.block)},
                table={"table_mesh": f"{meshes}/table.ply", "params": _on_rows(table)},
                contact={"object": np.zeros((len(motion.pelvis), 8), np.int8)},
                **separate,
            )
    return acts


def _on_rows(poses):
    """GRAB multiplies row vectors by its rotations."""
    return _single({"transl": poses[:, :3, 3], "global_orient": vectors(np.swapaxes(poses[:, :3, :3], 1, 2))})


def write_amass(folder):
    """Both releases, at several rates, with a file of shape alone beside them."""
    acts = {}
    for name, kind, size, rate, key in (
        ("CMU/01/01_01_poses", "walk", 1.08, 120.0, "mocap_framerate"),
        ("CMU/01/01_02_poses", "lift", 1.0, 100.0, "mocap_framerate"),
        ("DFaust/50002/shake_poses", "walk", 1.0, 60.0, "frame_rate"),
        ("KIT/3/walk_01_stageii", "walk", 0.96, 100.0, "mocap_frame_rate"),
        ("TCDHands/a/reach_stageii", "open", 1.04, 59.94, "mocap_frame_rate"),
    ):
        acts[name] = Act(kind, "left", size, 200 + len(acts), 6.0)
        motion, model = acts[name].at(rate), "smplx" if "stageii" in name else "smplh"
        pose = own_pose(motion)
        arrays = {"trans": motion.pelvis - ROOTS[model] * size, "betas": betas(model, size, 16), key: rate}
        if model == "smplx":
            arrays |= {"gender": b"neutral", "root_orient": pose[:, 0], "markers_latent_vids": {"C7": 1}}
            pose = np.insert(pose, [22] * 3, 0.1, 1)
        else:
            arrays |= {"gender": "male", "dmpls": np.zeros((len(pose), 8))}
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        np.savez(folder / f"{name}.npz", poses=pose.reshape(len(pose), -1), **arrays)
    np.savez(folder / "CMU/01/shape.npz", gender="male", betas=np.zeros(16))
    np.savez(folder / "KIT/3/neutral_stagei.npz", gender="neutral", betas=np.zeros(16))
    return acts
