"""Characters whose bones deform the skin directly, laid out as each kind of file arrives in Blender."""

import numpy as np
from coda.coda_core.body.skeleton import FINGERS, INDEX, SIDES
from mathutils import Matrix

from .bodies import anny_body
from .building import build, close_holes, meshes
from .draft import Draft

MIXAMO = {
    "pelvis": "Hips", "spine1": "Spine", "spine2": "Spine1", "spine3": "Spine2", "neck": "Neck",
    "head": "Head", "hip": "UpLeg", "knee": "Leg", "ankle": "Foot", "foot": "ToeBase", "collar": "Shoulder",
    "shoulder": "Arm", "elbow": "ForeArm", "wrist": "Hand",
} | {f"{f}{i}": f"Hand{f.title()}{i}" for f in FINGERS for i in (1, 2, 3)}  # fmt: skip
UNREAL = {
    "pelvis": "pelvis", "spine1": "spine_02", "spine2": "spine_03", "spine3": "spine_04", "neck": "neck_01",
    "head": "head", "hip": "thigh", "knee": "calf", "ankle": "foot", "foot": "ball", "collar": "clavicle",
    "shoulder": "upperarm", "elbow": "lowerarm", "wrist": "hand",
} | {f"{f}{i}": f"{f}_0{i}" for f in FINGERS for i in (1, 2, 3)}  # fmt: skip
VROID = {
    "pelvis": "Hips", "spine1": "Spine", "spine3": "Chest", "neck": "Neck", "head": "Head", "hip": "UpperLeg",
    "knee": "LowerLeg", "ankle": "Foot", "foot": "ToeBase", "collar": "Shoulder", "shoulder": "UpperArm",
    "elbow": "LowerArm", "wrist": "Hand",
} | {f"{f}{i}": f"{f.replace('pinky', 'little').title()}{i}" for f in FINGERS for i in (1, 2, 3)}  # fmt: skip
LONG_BONES = (("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee"), ("knee", "ankle"))


def mixamo(height=1.75, legs=1.0, **options):
    """T-pose, in centimetres and Y up under an object that turns and scales it, with leaf bones."""
    draft = Draft(anny_body("average", "T", height, legs), lambda s, p: f"mixamorig:{s.title()}{MIXAMO[p]}")
    draft.add("mixamorig:HeadTop_End", "mixamorig:Head", [0, draft.head("head")[1], height])
    for side in ("mixamorig:Left", "mixamorig:Right"):
        draft.add_leaf(f"{side}Toe_End", f"{side}ToeBase")
        for finger in map(str.title, FINGERS):
            draft.add_leaf(f"{side}Hand{finger}4", f"{side}Hand{finger}3")
    placed = Matrix.Rotation(np.pi / 2, 3, "X") * 0.01
    return build("Mixamo", draft, placed.inverted(), placed, **options)


def unreal(height=1.8, legs=1.0, **options):
    """A-pose, in centimetres, with Unreal 5's extra bones. Tails point across the limbs."""
    draft = Draft(anny_body("strong", "A", height, legs), lambda s, p: UNREAL[p] + (s and f"_{s[0]}"))
    draft.add("root", None, [0, 0, 0], adopts=["pelvis"])
    draft.add("spine_01", "pelvis", (draft.head("pelvis") + draft.head("spine1")) / 2, adopts=["spine_02"])
    draft.split("spine_05", "spine_04", draft.head("neck"), 0.55, in_line=True)
    draft.split("neck_02", "neck_01", draft.head("head"), 0.5, in_line=True)
    for name in ("ik_foot_root", "ik_hand_root"):
        draft.add(name, "root", [0, 0, 0])
    draft.add("ik_hand_gun", "ik_hand_root", draft.head("right_wrist"))
    for side in SIDES:
        _unreal_side(draft, side, side[0])
    for bone in draft.bones.values():
        along = bone.tail - bone.head
        across = np.cross(along, [1, 0.3, 0.1])
        bone.tail = bone.head + across * np.linalg.norm(along) / np.linalg.norm(across)
    return build("Unreal", draft, np.eye(3) * 100, Matrix.Scale(0.01, 3), **options)


def _unreal_side(draft, side, s):
    wrist = draft.head(f"{side}_wrist")
    draft.add(f"ik_foot_{s}", "ik_foot_root", draft.head(f"{side}_ankle"))
    draft.add(f"ik_hand_{s}", "ik_hand_gun", wrist)
    for part, end in LONG_BONES:
        draft.split(f"{UNREAL[part]}_twist_01_{s}", f"{UNREAL[part]}_{s}", draft.head(f"{side}_{end}"), 0.6)
    for finger in FINGERS[:4]:
        name, knuckle = f"{finger}_metacarpal_{s}", draft.head(f"{side}_{finger}1")
        draft.add(name, f"hand_{s}", wrist + 0.35 * (knuckle - wrist), knuckle, [f"{finger}_01_{s}"])
        draft.hand_over(f"hand_{s}", name, 1 - np.linalg.norm(draft.body.vertices - knuckle, axis=1) / 0.04)


def vrm(height=1.55, legs=1.0, **options):
    """T-pose, facing +Y as VRM 0.x does, with two spine bones, hair bones, and three meshes."""
    body = anny_body("slight", "T", height, legs)
    draft = Draft(body, lambda s, p: f"J_Bip_{(s or 'c')[0].upper()}_{VROID[p]}" if p in VROID else None)
    draft.add("Root", None, [0, 0, 0], adopts=["J_Bip_C_Hips"])
    for s, x in (("L", 0.03), ("R", -0.03)):
        draft.add(f"J_Adj_{s}_FaceEye", "J_Bip_C_Head", draft.head("head") + np.array([x, -0.06, 0.04]))
        draft.add(f"J_Sec_{s}_Bust1", "J_Bip_C_Chest", draft.head("spine3") + np.array([2 * x, -0.1, 0.1]))
    parent = "J_Bip_C_Head"
    for i in range(1, 6):
        draft.add(f"J_Sec_Hair{i}_01", parent, draft.head("head") + np.array([0, 0.12, 0.2 - 0.1 * i]))
        parent = f"J_Sec_Hair{i}_01"
    owners = body.weights.argmax(1)[body.faces[:, 0]]
    face, gloves = owners == INDEX["head"], owners >= INDEX["left_wrist"]
    pieces = {"Body": ~face & ~gloves, "Face": face, "Gloves": gloves}
    return build("VRM", draft, np.diag([-1.0, -1, 1]), pieces=pieces, **options)


def nameless(height=1.75, legs=1.0, seed=0, **options):
    """Arms down, any roll, Euler rotations; a thumb and three fingers of two bones; no toes."""
    random = np.random.default_rng(seed)
    names = (f"Bone.{number:03}" for number in random.permutation(len(INDEX)))
    absent = ("foot", "pinky", "index3", "middle3", "ring3")
    body = anny_body("stout", "down", height, legs)
    draft = Draft(body, lambda _, part: None if part.startswith(absent) else next(names))
    for bone in draft.bones.values():
        bone.roll = random.uniform(-np.pi, np.pi)
    pinky = body.weights[:, [i for j, i in INDEX.items() if "pinky" in j]].sum(1) > 0.5
    rig = build("Nameless", draft, pieces={"Body": ~pinky[body.faces].any(1)}, **options)
    close_holes(*meshes(rig))
    for bone in rig.pose.bones:
        bone.rotation_mode = random.choice(["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"])
    return rig
