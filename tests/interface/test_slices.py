"""A run in slices gives what it gives in one piece, and between them the scene is hers."""

from contextlib import contextmanager
from types import SimpleNamespace

import bpy
import characters
import numpy as np
import pytest
from coda import runs
from coda.coda_core.errors import CodaError
from coda.preferences import preferred_command
from coda.scene.blender import slices
from coda.scene.blender.actions import curves_in
from coda.scene.character.puppet import NAME
from coda.scene.read.from_panel import order_reoptimize
from coda.scene.read.remembered import remembered
from coda.scene.stored import takes
from coda.scene.stored.take_list import show_take
from coda.scene.write import body_keys, drafts
from coda.scene.write.bake import UNCHECKED
from scenes import add_box, add_prop, keys, shift_keys, snapshot, solves


@pytest.fixture
def taken(scene, monkeypatch):
    monkeypatch.setattr(runs, "SLICE_SECONDS", 0)  # so that every pause is taken
    add_prop()
    scene.render.fps, scene.coda.seconds, scene.coda.quality = 8, 4, "DRAFT"
    bpy.ops.coda.generate()
    return scene


@pytest.fixture
def rigged(taken):
    """With a rig that has constraints, and so needs a puppet."""
    taken.coda.character = characters.mixamo(1.7, low_poly=True, leg_ik=True)
    bpy.ops.coda.generate()
    return taken


def start(reoptimizing=True):
    return runs.Run(bpy.context.scene, preferred_command(), reoptimizing, overwrite=False, watched=True)


def step_until(run, condition):
    while not condition():
        assert not run.step(bpy.context.scene)


def puppets():
    kinds = bpy.data.scenes, bpy.data.objects, bpy.data.armatures
    return [name for blocks in kinds for name in blocks.keys() if name.startswith(NAME)]  # noqa: SIM118


def drafted():
    return [block for block in (*bpy.data.actions, *bpy.data.objects) if block.name.startswith(drafts.NAME)]


def outcome(scene):
    take = scene.coda.take
    return keys(scene.coda.rig), take.notices, [problem.message for problem in take.problems]


def test_nothing_of_hers_changes_before_the_landing_and_the_take_is_the_same(rigged):
    shift_keys(bpy.data.objects["Part"], 16, 3)
    rigged.frame_set(9)
    rigged.coda.rig.select_set(True)
    before, run, count = snapshot()[1:], start(), 0
    while not run.step(rigged):
        assert rigged.frame_current == 9
        if run._doing and not run.is_landing and (count := count + 1) % 40 == 1:
            assert snapshot()[1:] == before
    assert count > 100 and not puppets()
    sliced = outcome(rigged)
    bpy.ops.coda.reoptimize()
    assert outcome(rigged) == sliced and UNCHECKED not in sliced[1]


@pytest.mark.parametrize("doing", ["Reading the scene", "Baking"])
def test_cancel_leaves_nothing(rigged, doing):
    before, run = snapshot(), start()
    step_until(run, lambda: run.label == doing and puppets())
    bpy.ops.coda.cancel()
    assert snapshot() == before


@pytest.mark.parametrize("doing", ["Reading the scene", "Baking"])
@pytest.mark.parametrize("act", ["save", "undo"])
def test_a_save_or_an_undo_meets_no_puppet_and_the_run_goes_on(rigged, tmp_path, doing, act):
    run = start()
    step_until(run, lambda: run.label == doing and puppets())
    if act == "save":
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"), copy=True)
        with bpy.data.libraries.load(str(tmp_path / "saved.blend")) as (saved, _):
            assert NAME not in (*saved.scenes, *saved.objects, *saved.armatures)
    else:
        bpy.ops.ed.undo_push(message="Before")
        bpy.ops.object.camera_add("EXEC_DEFAULT", True)
        bpy.ops.ed.undo()
        assert not puppets()
    run.wait(bpy.context.scene)
    assert solves(bpy.context.scene) == 2 and not puppets()


@pytest.mark.parametrize(
    ("rig", "joins"), [("rigged", False), ("rigged", True), ("taken", False), ("taken", True)]
)
def test_a_drafted_action_plays_as_one_that_is_keyed_in_one_piece(request, tmp_path, monkeypatch, rig, joins):
    scene = request.getfixturevalue(rig)
    scene.coda.start_at_frame, scene.coda.take_count = joins, 2
    scene.frame_set(3)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "before.blend"))
    outcomes = []
    for is_drafted in (True, False):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "before.blend"))
        if not is_drafted:
            monkeypatch.setattr(drafts.Draft, "action", lambda _: None)
        bpy.ops.coda.generate()
        for index in range(2):
            show_take(bpy.context.scene, index)
            curves = curves_in(bpy.context.scene.coda.take.action)
            played = {(c.data_path, c.array_index): [c.evaluate(f) for f in range(40)] for c in curves}
            outcomes.append((played, *outcome(bpy.context.scene)[1:]))
            assert not takes.edited_pose(bpy.context.scene.coda.take) and not drafted()
    assert outcomes[:2] == outcomes[2:] and outcomes[0] != outcomes[1]


@pytest.mark.parametrize("our_rig", ["there", "missing", "of another height"])
def test_no_key_of_our_rig_is_written_in_the_landing_and_a_cancel_leaves_nothing(taken, monkeypatch, our_rig):
    if our_rig == "missing":
        bpy.data.batch_remove([taken.coda.rig, *taken.coda.rig.children])
    taken.coda.height -= 0.1 * (our_rig == "of another height")
    before, run = snapshot(), start(reoptimizing=False)
    step_until(run, drafted)
    bpy.ops.coda.cancel()
    assert snapshot() == before
    monkeypatch.setattr(body_keys, "_key_alone", lambda *_: pytest.fail("keyed in one piece"))
    bpy.ops.coda.generate()
    assert keys(taken.coda.rig) and not any("where it was solved" in each for each in outcome(taken)[2])


@pytest.mark.parametrize("act", ["cancel", "save", "undo"])
def test_a_half_written_action_is_never_left_or_saved(rigged, tmp_path, act):
    before, run = snapshot(), start()
    step_until(run, lambda: any(curves_in(b) for b in drafted() if isinstance(b, bpy.types.Action)))
    if act == "cancel":
        bpy.ops.coda.cancel()
        assert snapshot() == before
        return
    if act == "save":
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"), copy=True)
    else:
        bpy.ops.ed.undo_push(message="Before")
        bpy.ops.object.camera_add("EXEC_DEFAULT", True)
        bpy.ops.ed.undo()
    assert not drafted()
    run.wait(bpy.context.scene)
    scene = bpy.context.scene
    assert solves(scene) == 2 and not drafted() and not takes.edited_pose(scene.coda.take)


def test_generate_starts_at_the_frame_of_the_press_while_she_plays_on(rigged):
    rigged.coda.start_at_frame = True
    rigged.frame_set(3)
    run, frame = start(reoptimizing=False), 3
    while run.label == "Reading the scene":
        rigged.frame_set(frame := 4 + frame % 20)
        run.step(rigged)
        assert rigged.frame_current == frame
    run.wait(rigged)
    assert frame != 3 and rigged.coda.take.first_frame == 3


def test_a_slow_way_into_the_scene_leaves_the_work_its_time(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(slices, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    @contextmanager
    def slow():
        clock.now += 100
        yield

    def work():
        while True:
            clock.now += 1
            yield from slices.pause()

    slices.advance(slices.within(slow, work()), 30)
    assert clock.now == 131


def test_an_edit_while_the_scene_is_read_is_part_of_what_is_read(rigged):
    run = start()
    step_until(run, puppets)  # the prop's motion has been read by now
    shift_keys(bpy.data.objects["Part"], 16, 3)
    run.wait(rigged)
    assert not takes.keys_changed(rigged.coda.take)
    now = order_reoptimize(rigged).request.track.part
    assert np.array_equal(run._tasks[0].request.track.part, now)


def test_an_edit_to_the_character_in_the_last_moment_is_not_overwritten(taken):
    run = start()
    step_until(run, lambda: run.label == "Baking")
    while _innermost(run._steps).gi_frame.f_locals.get("always") is not True:
        run.step(taken)
    shift_keys(taken.coda.rig, 16, 3)
    hers = keys(taken.coda.rig)
    with pytest.raises(CodaError, match="during the run"):
        run.wait(taken)
    assert keys(taken.coda.rig) == hers


def _innermost(steps):
    inner = steps.gi_yieldfrom or steps.gi_frame.f_locals.get("steps")
    return _innermost(inner) if inner else steps


def test_a_rig_that_she_moves_during_the_bake_still_does_as_solved(rigged):
    problems, run = outcome(rigged)[2], start()
    step_until(run, lambda: run.label == "Baking" and puppets())
    rigged.coda.rig.location.x += 1
    run.wait(rigged)
    assert outcome(rigged)[2] == problems


def test_takes_that_have_begun_to_land_all_do(taken):
    taken.coda.take_count = 3
    run = start(reoptimizing=False)
    step_until(run, lambda: run.is_landing)
    assert len(taken.coda.takes) == 1
    run.cancel()
    assert [UNCHECKED in take.notices for take in taken.coda.takes] == [False] * 3 and taken.coda.shown == 0


def test_a_take_whose_check_is_cut_short_says_so(taken):
    run = start()
    step_until(run, lambda: run.is_landing)
    bpy.data.objects.remove(bpy.data.objects["Part"])
    run.wait(taken)
    assert UNCHECKED in taken.coda.take.notices


def test_a_thing_that_follows_the_character_is_read_as_it_plays(taken):
    follow = bpy.data.objects["Prop"].constraints.new("COPY_LOCATION")
    follow.target, follow.subtarget = taken.coda.rig, "root"
    assert np.ptp(order_reoptimize(taken).request.track.base[:, 0, 3]) > 0.3


def test_what_is_remembered_goes_by_content():
    calls = []
    total = remembered(lambda values, scale: calls.append(1) or values.sum() * scale)
    values = np.arange(3.0)
    assert (total(values, 1), total(values.copy(), 1), len(calls)) == (3, 3, 1)
    values[0] = 1
    assert (total(values, 1), total(values, 2), len(calls)) == (4, 8, 3)


def test_a_floor_that_she_reshapes_is_surveyed_again(taken):
    add_box("Floor", (-6, -6, -0.1), (6, 6, 0))
    rug = add_box("Rug", (1, -2, 0), (3, 2, 0.02))
    bpy.ops.coda.generate()
    tops = []
    for _ in range(2):
        tops.append(np.nanmax(order_reoptimize(taken).request.prop.ground.heights))
        rug.data.transform(np.diag([1, 1, 2, 1]).tolist())
        rug.data.update()
    assert np.allclose(tops, [0.02, 0.04], atol=1e-3)
