"""BVH as several tools write it: each with its own names, rate, unit, up axis and zero pose."""

from dataclasses import dataclass

import numpy as np
from coda.coda_core.body.skeleton import FINGERS, INDEX, JOINTS, PARENTS, SIDES
from coda.coda_core.body.skin import free_skin
from coda.coda_core.geometry.rigid import turn_about
from scipy.spatial.transform import Rotation

from .acting import Act, Y, against_parents
from .models import TO_Y_UP

PARTS = "pelvis spine1 spine2 spine3 neck head collar shoulder elbow wrist hip knee ankle foot".split()  # noqa: SIM905
HUMAN_IK = "{S}Shoulder {S}Arm {S}ForeArm {S}Hand {S}UpLeg {S}Leg {S}Foot {S}ToeBase"


@dataclass(frozen=True)
class Style:
    names: str  # by PARTS
    fps: float
    per_metre: float
    y_up: bool = True
    zero: str = "T"  # "T", "A", or "line": every bone along one axis
    finger: str = ""
    prefix: str = ""
    order: str = "ZXY"
    shifts: bool = False  # position channels on every joint
    added_pose: bool = False  # frame 0 is the zero pose


STYLES = {
    "cmu": Style(f"Hips LowerBack Spine Spine1 Neck Head {HUMAN_IK}", 120, 18, order="ZYX", added_pose=True),
    "mixamo": Style(
        f"Hips Spine Spine1 Spine2 Neck Head {HUMAN_IK}", 24, 100, finger="{S}Hand{F}{n}", prefix="mixamorig:"
    ),
    "accad": Style(f"Hips ToSpine Spine Spine1 Neck Head {HUMAN_IK}", 30, 1000, zero="line"),
    "unreal": Style(
        "pelvis spine_01 spine_02 spine_03 neck_01 head clavicle_{s} upperarm_{s} lowerarm_{s} hand_{s} "
        "thigh_{s} calf_{s} foot_{s} ball_{s}",
        60, 1, y_up=False, zero="A", finger="{f}_0{n}_{s}", order="XYZ", shifts=True,
    ),
}  # fmt: skip


def write_bvh_folder(folder):
    acts = {}
    for name, style in STYLES.items():
        (folder / name).mkdir(parents=True)
        for kind in ("walk", "lift"):
            acts[f"{name}/{kind}"] = act = Act(kind, seed=500 + len(acts))
            (folder / name / f"{kind}.bvh").write_text(bvh_text(act.at(style.fps), style))
    return acts


def _name(joint, style):
    side, _, part = JOINTS[joint].rpartition("_")
    words = {"S": side.title(), "s": side[:1], "f": part[:-1], "F": part[:-1].title(), "n": part[-1]}
    return style.prefix + (style.names.split()[PARTS.index(part)] if joint < 22 else style.finger).format(
        **words
    )


def _zero(style):
    """World rotations (52, 3, 3) from the T-pose to the file's zero pose."""
    turns, joints = np.tile(np.eye(3), (52, 1, 1)), free_skin().joints
    for joint in range(1, 52):
        if style.zero == "A" and joint >= INDEX["left_shoulder"]:
            turns[joint] = turn_about(Y, 0.8 if "left" in JOINTS[joint] else -0.8)
        elif style.zero == "line" and joint in PARENTS:
            turns[joint] = Rotation.align_vectors([Y], [joints[PARENTS.index(joint)] - joints[joint]])[
                0
            ].as_matrix()
    return (TO_Y_UP if style.y_up else np.eye(3)) @ turns


def bvh_text(motion, style):
    skin, zero, world = free_skin(), _zero(style), TO_Y_UP if style.y_up else np.eye(3)
    count, columns = 52 if style.finger else 22, []
    local = against_parents(world @ motion.turns @ np.swapaxes(zero, 1, 2))
    ends = {INDEX[f"{s}_{f}3"]: skin.tips[i, k] for i, s in enumerate(SIDES) for k, f in enumerate(FINGERS)}
    onward = {
        "head": (0, 0, 0.15),
        "foot": (0, -0.06, 0),
        "left_wrist": (0.1, 0, 0),
        "right_wrist": (-0.1, 0, 0),
    }

    def block(joint):
        parent = PARENTS[joint]
        offset = zero[parent] @ (skin.joints[joint] - skin.joints[parent]) * style.per_metre * bool(joint)
        channels = [f"{axis}rotation" for axis in style.order]
        if style.shifts or not joint:
            channels = [f"{axis}position" for axis in "XYZ"] + channels
            columns.append(offset + motion.pelvis @ world.T * style.per_metre * (not joint))
        columns.append(Rotation.from_matrix(local[:, joint]).as_euler(style.order, degrees=True))
        inner = "".join(block(child) for child in range(count) if PARENTS[child] == joint)
        if not inner:
            end = (
                ends[joint] - skin.joints[joint]
                if joint in ends
                else onward.get(JOINTS[joint], onward["foot"])
            )
            inner = f"End Site\n{{\nOFFSET {_numbers(zero[joint] @ end * style.per_metre)}\n}}\n"
        head = f"{'JOINT' if joint else 'ROOT'} {_name(joint, style)}\n{{\nOFFSET {_numbers(offset)}\n"
        return f"{head}CHANNELS {len(channels)} {' '.join(channels)}\n{inner}}}\n"

    hierarchy, rows = block(0), np.concatenate(columns, 1)
    rows = np.r_[np.zeros((int(style.added_pose), rows.shape[1])), rows]
    frames = "".join(f"{_numbers(row)}\n" for row in rows)
    return f"HIERARCHY\n{hierarchy}MOTION\nFrames: {len(rows)}\nFrame Time: {1 / style.fps:.7f}\n{frames}"


def _numbers(values):
    return " ".join(f"{value:.5f}" for value in values)
