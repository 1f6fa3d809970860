"""What `check_match` refuses and how it says so, and what it lets through."""

from dataclasses import replace

import characters
import numpy as np
import pytest
from characters.variants import armature, free_skeleton, renamed, without
from coda.coda_core.body.matching import check_match, match_bones
from coda.coda_core.body.matching.check import plain
from coda.coda_core.body.skeleton import INDEX, JOINTS, other_side
from coda.coda_core.errors import CodaError

ITSELF = {joint: joint for joint in JOINTS}


def refusal(bones, matched=None):
    with pytest.raises(CodaError, match=r'^"Ada" .*Body > Bones') as error:
        check_match("Ada", bones, match_bones(bones).bones if matched is None else matched)
    return str(error.value)


def swapped(*pairs):
    return ITSELF | {a: b for pair in pairs for a, b in (pair, pair[::-1])}


def anonymous(bones):
    return renamed(bones, {}, lambda name: f"n{bones.names.index(name)}")[0]


def unparented():
    return replace(free_skeleton(), parents=(-1,) * len(JOINTS))


def test_the_missing_bones_are_named_and_no_others():
    message = refusal(without(free_skeleton(), "left_elbow", "right_thumb", "head"))
    assert "to the head and left forearm;" in message


@pytest.mark.parametrize("names", [lambda bones: bones, anonymous])
def test_a_rig_without_fingers_is_matched_to_its_wrists(names):
    bones = names(without(free_skeleton(), "thumb", "index", "middle", "ring", "pinky"))
    matched = match_bones(bones).bones
    check_match("Rig", bones, matched)
    assert {joint: bones.names.index(bone) for joint, bone in matched.items()} == {
        joint: number for number, joint in enumerate(JOINTS[:22])
    }


@pytest.mark.parametrize("bones", [free_skeleton, unparented])
@pytest.mark.parametrize(
    ("matched", "words"),
    [
        (ITSELF | {"head": "Skull"}, 'no bone named "Skull" (head)'),
        (ITSELF | {"head": ""}, "matched to the head;"),
        (ITSELF | {"left_ring2": ""}, "matched to the left ring 2;"),
        (ITSELF | {"neck": "head"}, '"head" is both the neck and the head'),
        (swapped(("left_hip", "left_knee")), "out of order"),
        (swapped(("right_elbow", "right_wrist")), "out of order"),
        (swapped(("pelvis", "spine1")), "out of order"),
        (swapped(("left_index2", "left_index3")), "out of order"),
        (swapped(("left_wrist", "right_wrist")), "sides are crossed"),
        (swapped(("left_thumb3", "right_thumb3")), "sides are crossed"),
        ({joint: other_side(joint) for joint in JOINTS}, "own right"),
    ],
)
def test_a_wrong_edit_is_explained(bones, matched, words):
    assert words in refusal(bones(), matched)


def test_controls_need_not_be_parented_to_one_another():
    check_match("Ada", unparented(), ITSELF)


@pytest.mark.parametrize("names", [lambda bones: bones, anonymous])
def test_a_quadruped_is_refused_even_with_fingers(names):
    bones = free_skeleton()
    heads, hips = bones.heads.copy(), bones.heads[0]
    above = [bone for bone in range(len(JOINTS)) if INDEX["spine1"] in bones.lineage(bone)]
    heads[above] = hips + (heads[above] - hips) @ [[1, 0, 0], [0, 0, 1], [0, -1, 0]]
    for side, sign in (("left", 1), ("right", -1)):
        shoulder = INDEX[f"{side}_shoulder"]
        arm = [bone for bone in above if shoulder in bones.lineage(bone)]
        heads[arm] = heads[shoulder] + (heads[arm] - heads[shoulder]) @ [
            [0, 0, -sign],
            [0, 1, 0],
            [sign, 0, 0],
        ]
    assert heads[INDEX["left_wrist"], 2] < heads[INDEX["left_knee"], 2]
    refusal(names(replace(bones, heads=heads)))


def test_a_props_armature_is_refused():
    bones = armature(["base", "door.L", "door.R", "handle"], [-1, 0, 0, 1], np.eye(4)[:, :3])
    assert match_bones(bones).bones == {}
    assert "pelvis, head, spine, left thigh" in refusal(bones)


@pytest.mark.parametrize("builder", [characters.mixamo, characters.unreal, characters.vrm])
def test_no_other_bone_is_passed_off_as_one_that_was_deleted(scene, builder):
    rig = builder(1.7)
    bones, truth = characters.rest_bones(rig), characters.truth(rig)["bones"]
    for joint in (
        "left_hip",
        "left_knee",
        "right_ankle",
        "left_shoulder",
        "right_elbow",
        "left_wrist",
        "head",
        "left_thumb1",
    ):
        top = bones.names.index(truth[joint])
        for with_children in (False, True):
            kept = [
                b
                for b in range(len(bones.names))
                if top not in bones.lineage(b)[0 if with_children else -1 :]
            ]
            if "thumb" not in joint:
                assert plain(joint) in refusal(bones.only(kept)), (joint, with_children)
            elif with_children:  # a thumb of two bones is still a thumb
                assert joint not in match_bones(bones.only(kept)).bones
