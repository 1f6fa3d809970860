"""Several takes: flipping between them, and keeping one."""

import bpy
import numpy as np
import pytest
from coda import runs
from coda.coda_core.errors import CodaError
from coda.preferences import preferred_command
from coda.scene.stored import takes
from scenes import add_prop, curves, keys, refused, reopen, set_keys, shift_keys, snapshot, solves, vertices
from stand_in import write_python

# Each seed opens the door by another amount, and stands elsewhere.
BY_SEED = """
from dataclasses import replace
def vary(request, progress, notify):
    joint = replace(request.prop.joint, opened=0.5 + 0.1 * request.seed % 1)
    start = np.array([0.1 * request.seed, -1, 3])
    return result_for(replace(request, prop=replace(request.prop, joint=joint), start=start))
serve(vary)
"""


@pytest.fixture(scope="module")
def varying_python(tmp_path_factory):
    return str(write_python(tmp_path_factory.mktemp("varying"), BY_SEED))


@pytest.fixture
def three(scene, varying_python):
    """Seeds 12 to 14, on an imported door under an uneven scale, which a take must change to key it."""
    bpy.context.preferences.addons["coda"].preferences.python = varying_python
    add_prop()
    bpy.data.objects["Prop"].scale = (1, 1.3, 1)
    bpy.data.objects["Part"].rotation_mode = "QUATERNION"
    scene.coda.seed, scene.coda.take_count, scene.coda.seconds = 12, 3, 4
    scene.frame_set(80)
    bpy.ops.ed.undo_push(message="Before")
    bpy.ops.coda.generate("EXEC_DEFAULT", True)
    return scene


def seen():
    """What plays in the current frame, and the take's record."""
    take = bpy.context.scene.coda.take
    assert not takes.keys_changed(take)
    return vertices("Part").tobytes(), vertices("CoDA Skin").tobytes(), take.saved, len(take.problems)


def show(number):
    bpy.ops.coda.show_take("EXEC_DEFAULT", True, number=number)
    return seen()


def test_all_of_a_take_switches_together_also_after_reopening(three, tmp_path):
    first = seen()
    assert [take.seed for take in three.coda.takes] == [12, 13, 14]
    second, third = show(2), show(3)
    assert [len({a, b, c}) for a, b, c in zip(first, second, third, strict=True)] == [3, 3, 3, 2]
    assert reopen(tmp_path / "takes.blend").frame_current == 80
    assert (seen(), show(1), show(2)) == (third, first, second)
    refused(bpy.ops.coda.show_take, "no take 4", number=4)


def test_each_of_several_takes_is_what_its_seed_gives_alone(three):
    second = show(2)
    three.coda.seed, three.coda.take_count = 13, 1
    bpy.ops.coda.generate()
    assert seen()[:2] == second[:2]
    assert sorted(bpy.data.actions.keys()) == ["CoDA Part", "CoDA Take"]


def test_generating_flipping_and_keeping_are_one_undo_step_each(three):
    first, second = seen(), show(2)
    bpy.ops.coda.keep_take("EXEC_DEFAULT", True)
    assert (seen(), len(three.coda.takes), len(bpy.data.actions)) == (second, 1, 2)
    for wanted in (second, first):
        bpy.ops.ed.undo()
        assert (seen(), len(bpy.context.scene.coda.takes)) == (wanted, 3)
    bpy.ops.ed.undo()
    assert not (bpy.data.actions or bpy.context.scene.coda.takes)


def test_reoptimize_changes_only_the_shown_take(three):
    first = seen()
    show(2)
    shift_keys(bpy.data.objects["Part"], 60, 6)
    hers = keys(bpy.data.objects["Part"])
    bpy.ops.coda.reoptimize()
    assert (show(1), solves(three)) == (first, 1)
    show(2)
    assert (keys(bpy.data.objects["Part"]), solves(three), len(bpy.data.actions)) == (hers, 2, 6)


@pytest.mark.parametrize("edited", ["Part", "CoDA Character"])
def test_an_edited_take_that_is_not_shown_goes_only_on_her_say(three, edited):
    curves(bpy.data.objects[edited])[0].keyframe_points[1].co.y += 0.1
    show(3)
    refused(bpy.ops.coda.keep_take, "edited by hand")
    refused(bpy.ops.coda.generate, "edited by hand")
    bpy.ops.coda.reoptimize()
    bpy.ops.coda.keep_take(overwrite=True)
    assert sorted(bpy.data.actions.keys()) == ["CoDA Part 3", "CoDA Take 3"]


def test_her_own_action_on_the_rig_survives_a_flip(three, tmp_path):
    first = seen()
    three.coda.rig.animation_data.action = bpy.data.actions.new("Wave")
    show(2)
    reopen(tmp_path / "takes.blend")
    assert (show(1), "Wave" in bpy.data.actions) == (first, True)


def test_takes_that_follow_her_edited_keys_share_them(three):
    part = bpy.data.objects["Part"]
    shift_keys(part, 60, 6)
    hers, three.coda.prompt = keys(part), ""
    bpy.ops.coda.generate()
    show(3)
    bpy.ops.coda.keep_take()
    assert (keys(part), len(bpy.data.actions)) == (hers, 2)
    three.coda.prompt = "open it"
    refused(bpy.ops.coda.generate, "edited by hand")


def test_her_target_keys_outlive_the_takes_that_are_deleted(scene):
    joint, part = add_prop().joint, bpy.data.objects["Part"]
    set_keys(part, "rotation_euler", 2, {1: 0, 90: joint.axis[2]})
    hers, closed, scene.coda.take_count = part.animation_data.action, vertices("Part", 1), 2
    bpy.ops.coda.generate()
    show(2)
    bpy.ops.coda.keep_take()
    assert (scene.coda.take.keyed[0].earlier, hers.use_fake_user, len(bpy.data.actions)) == (hers, False, 3)
    assert np.allclose(vertices("Part", 1), closed, atol=1e-6)


def test_cancelling_after_the_first_of_several_lands_none(three):
    before = snapshot()
    run = runs.Run(three, preferred_command(), reoptimizing=False, overwrite=False)

    def cancel_in_the_second(share, label):
        if label.startswith(("2/3", "3/3")):
            raise CodaError("Cancelled")

    with pytest.raises(CodaError, match="Cancelled"):
        run.wait(three, cancel_in_the_second)
    assert (snapshot(), runs.current) == (before, None)
