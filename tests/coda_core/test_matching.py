"""Which bone is which joint: by each convention's names, and by structure."""

from dataclasses import replace
from functools import cache

import bpy
import characters
import numpy as np
import pytest
from characters.imported import MIXAMO, UNREAL, VROID
from characters.variants import armature, cluttered, free_skeleton, renamed, scrambled, with_chain, without
from coda.coda_core.body.matching import check_match, match_bones
from coda.coda_core.body.matching.hands import FROM_THE_THUMB
from coda.coda_core.body.skeleton import FINGERS, INDEX, JOINTS, SIDES

KINDS = {"mixamo": "Mixamo", "unreal": "Unreal", "vrm": "VRM", "nameless": "structure"}
KINDS |= {"rigify_metarig": "Rigify"}
ITSELF = {joint: joint for joint in JOINTS}


@cache
def rig(kind):
    bpy.ops.wm.read_homefile(use_empty=True)
    built = getattr(characters, kind)()
    return characters.rest_bones(built), characters.truth(built)["bones"]


def matched(bones):
    found = match_bones(bones).bones
    check_match("Rig", bones, found)
    return found


def anonymous(bones, truth, kept=()):
    return renamed(bones, truth, lambda name: name if name in kept else f"n{bones.names.index(name)}")


@pytest.mark.parametrize("kind", KINDS)
def test_each_character_is_matched(kind):
    bones, truth = rig(kind)
    assert matched(bones) == truth
    assert match_bones(bones).convention == KINDS[kind]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("names_kept", [0, 0.5, 1])
@pytest.mark.parametrize("seed", range(4))
def test_order_frame_clutter_and_lost_names_change_nothing(kind, names_kept, seed):
    random = np.random.default_rng(seed)
    bones, truth = rig(kind)
    bones = cluttered(bones, truth, random)
    bones, truth = anonymous(bones, truth, [name for name in bones.names if random.random() < names_kept])
    assert matched(scrambled(bones, random)) == truth


@pytest.mark.parametrize("kind", KINDS)
def test_it_need_not_be_known_which_bones_move_skin(kind):
    bones, truth = anonymous(*rig(kind))
    assert matched(replace(bones, deforms=np.ones(len(bones.names), bool))) == truth


def test_generated_rigify_is_matched_on_its_org_bones():
    bones, truth = rig("rigify_default")
    assert matched(bones) == {joint: name.replace("DEF-", "ORG-") for joint, name in truth.items()}


@pytest.mark.parametrize("flat", [False, True])
def test_rigify_exported_with_its_def_bones_alone(flat):
    bones, truth = rig("rigify_default")
    bones = bones.only(np.flatnonzero(bones.deforms))
    assert matched(replace(bones, parents=(-1,) * len(bones.names)) if flat else bones) == truth


def digit_words(word):
    return {f"{finger}{i}": word(finger, i) for finger in FINGERS for i in (1, 2, 3)}


def humanoid(first_of_thumb):
    order = ["Metacarpal", "Proximal", "Intermediate", "Distal"]
    thumb = [None, *first_of_thumb, "Distal"]
    fingers = digit_words(
        lambda f, i: f.replace("pinky", "little").title() + (thumb if f == "thumb" else order)[i]
    )
    words = VROID | {"spine2": "Chest", "spine3": "UpperChest", "foot": "Toes"} | fingers
    return lambda side, part: side + words[part] if side else words[part][0].lower() + words[part][1:]


BIPED = UNREAL | {
    "spine1": "Spine",
    "spine2": "Spine1",
    "spine3": "Spine2",
    "elbow": "Forearm",
    "foot": "Toe0",
}
BIPED |= digit_words(lambda f, i: f"Finger{('thumb', *FROM_THE_THUMB).index(f)}{i - 1 or ''}")
DAZ = {
    "pelvis": "hip", "spine1": "abdomenLower", "spine2": "abdomenUpper", "spine3": "chestLower",
    "neck": "neckLower", "head": "head", "hip": "ThighBend", "knee": "Shin", "ankle": "Foot", "foot": "Toe",
    "collar": "Collar", "shoulder": "ShldrBend", "elbow": "ForearmBend", "wrist": "Hand",
} | digit_words(lambda f, i: f"{f.replace('middle', 'mid').title()}{i}")  # fmt: skip
CREATOR = UNREAL | {"pelvis": "Hip", "spine1": "Waist", "neck": "NeckTwist01", "foot": "ToeBase"}
NAMINGS = {
    "SMPL-X": lambda side, part: f"{side}_{part}".strip("_"),
    "bare Mixamo": lambda side, part: side.title() + MIXAMO[part],
    "numbered Mixamo": lambda side, part: f"mixamorig1_{side.title()}{MIXAMO[part]}",
    "a character's prefix": lambda side, part: f"Hero_{side.title()}{MIXAMO[part]}",
    "Unreal 4": lambda side, part: UNREAL[part] + (side and f"_{side[0]}"),
    "VRM 0": humanoid(["Proximal", "Intermediate"]),
    "VRM 1": humanoid(["Metacarpal", "Proximal"]),
    "Biped": lambda side, part: f"Bip001 {side[:1].upper()} {BIPED[part]}",
    "Daz": lambda side, part: side[:1] + DAZ[part],
    "Character Creator": lambda side, part: f"CC_Base_{side[:1].upper()}_{CREATOR[part]}",
}


@pytest.mark.parametrize("naming", NAMINGS)
def test_names_are_enough_without_a_hierarchy(naming):
    bones, truth = renamed(free_skeleton(), ITSELF, lambda j: NAMINGS[naming](*j.rpartition("_")[::2]))
    assert matched(replace(bones, parents=(-1,) * len(JOINTS))) == truth


def test_misleading_names_give_way_to_structure():
    names = {f"{s}_{p}": f"Leg.{s[0].upper()}.00{i}" for s in SIDES for i, p in enumerate(["hip", "knee"])}
    bones, truth = anonymous(*renamed(free_skeleton(), ITSELF, lambda j: names.get(j, j)), names.values())
    assert matched(bones) == truth


@pytest.mark.parametrize(
    "absent",
    [
        ["pinky"], ["pinky", "ring"], ["pinky", "ring", "middle"], ["left_pinky"], ["foot"], ["collar"],
        ["neck"], ["spine1"], ["spine2"], ["spine3"], ["spine1", "spine3"], [f"{f}3" for f in FINGERS],
        [f"{f}{i}" for f in FINGERS for i in (2, 3)], ["foot", "collar", "neck", "pinky", "ring", "middle"],
    ],
    ids=" ".join,
)  # fmt: skip
@pytest.mark.parametrize("named", [True, False])
def test_optional_bones_can_be_absent(absent, named):
    bones = without(free_skeleton(), *absent)
    bones, truth = anonymous(bones, {name: name for name in bones.names}, bones.names if named else ())
    assert matched(scrambled(bones, np.random.default_rng(0))) == truth


def test_twist_bones_in_line_with_a_limb_are_passed_over():
    bones = free_skeleton()
    for joint in (f"{side}_{part}" for side in SIDES for part in ("elbow", "wrist", "knee", "ankle")):
        bone, parent = INDEX[joint], bones.parents[INDEX[joint]]
        bones = with_chain(bones, JOINTS[parent], [bones.heads[[bone, parent]].mean(0)], f"before {joint}")
        parents = list(bones.parents)
        parents[bone] = len(parents) - 1
        bones = replace(bones, parents=tuple(parents))
    bones, truth = anonymous(bones, ITSELF)
    assert matched(bones) == truth


def test_a_mocap_skeleton_with_no_fingers_and_a_neck_that_starts_at_the_chest():
    bones = without(free_skeleton(), *FINGERS[2:], "index", "middle2", "middle3")
    bones.heads[INDEX["neck"]] = bones.heads[INDEX["spine3"]]
    bones, truth = anonymous(bones, {name: name for name in bones.names if "middle" not in name})
    assert match_bones(bones).bones == truth


def test_a_thousand_bones():
    bones, truth = anonymous(cluttered(free_skeleton(), ITSELF, np.random.default_rng(0), 180), ITSELF)
    assert len(bones.names) > 1000
    assert matched(bones) == truth


@pytest.mark.parametrize("seed", range(30))
def test_a_strange_rig_gives_what_was_found(seed):
    random = np.random.default_rng(seed)
    count = [0, 1, 52, 2000][seed] if seed < 4 else random.integers(2, 80)
    names = [*random.permutation(JOINTS), *map(str, range(count))][:count]
    parents = [i - 1 if seed == 3 else int(random.integers(-1, i)) for i in range(count)]
    heads = random.choice([0, 1, -1, np.nan], (count, 3), p=[0.4, 0.3, 0.29, 0.01]) * (seed % 5 != 2)
    found = match_bones(armature(names, parents, heads)).bones
    assert set(found) <= set(JOINTS) and set(found.values()) <= set(names)
    assert len(set(found.values())) == len(found)


@pytest.mark.parametrize("pelvis", ["torso", "hips", "spine_fk"])
def test_a_match_can_be_edited_onto_rigify_controls(pelvis):
    bones, truth = rig("rigify_default")
    controls = {joint: name.removeprefix("DEF-") for joint, name in truth.items()}
    controls = {
        j: fk if (fk := name.replace(".", "_fk.")) in bones.names else name for j, name in controls.items()
    }
    controls |= {"pelvis": pelvis, "spine1": "", "spine2": "spine_fk.002", "neck": "neck", "head": "head"}
    check_match("Rig", bones, controls | {"left_wrist": "hand_ik.L", "right_ankle": "foot_ik.R"})


def test_a_subdivided_rigify_spine_keeps_its_head():
    bones, _ = rig("rigify_metarig")
    lower, upper = (bones.names.index(name) for name in ("spine.001", "spine.002"))
    middle = bones.heads[[lower, upper]].mean(0)
    parents = [len(bones.names) if bone == upper else parent for bone, parent in enumerate(bones.parents)]
    longer = type(bones)(
        (*bones.names, "spine.007"),
        (*parents, lower),
        np.r_[bones.heads, [middle]],
        np.r_[bones.tails, bones.heads[[upper]]],
        np.r_[bones.deforms, True],
    )
    assert matched(longer)["head"] == "spine.006"
