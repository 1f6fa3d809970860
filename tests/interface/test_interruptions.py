"""Whatever happens during a run, nothing is lost and no stale result lands."""

import bpy
import pytest
from coda import runs
from coda.coda_core.errors import CodaError
from coda.coda_core.worker.shared import warm_worker
from coda.preferences import preferred_command
from scenes import add_prop, refused, snapshot
from stand_in import write_python


def start(scene, reoptimizing=False):
    return runs.Run(scene, preferred_command(), reoptimizing, overwrite=False)


def dropped(run, sentence="during the run"):
    before = snapshot()
    with pytest.raises(CodaError, match=sentence):
        run.wait(bpy.context.scene)
    assert (snapshot(), runs.current) == (before, None)


def test_undoing_the_prop_itself_drops_the_result(scene):
    bpy.ops.ed.undo_push(message="Before")
    bpy.ops.coda.add_example("EXEC_DEFAULT", True)
    run = start(scene)
    bpy.ops.ed.undo()
    dropped(run, "deleted during the run")


@pytest.mark.parametrize("undone", ["generate", "show_take"])
def test_undoing_the_take_that_is_being_reoptimized_drops_the_result(scene, undone):
    add_prop()
    scene.coda.take_count = 2
    bpy.ops.ed.undo_push(message="Before")
    bpy.ops.coda.generate("EXEC_DEFAULT", True)
    if undone == "show_take":
        bpy.ops.coda.show_take("EXEC_DEFAULT", True, number=2)
    run = start(scene, reoptimizing=True)
    bpy.ops.ed.undo()
    dropped(run)


def test_undoing_something_else_does_no_harm(scene):
    add_prop()
    bpy.ops.ed.undo_push(message="Before")
    bpy.ops.object.camera_add("EXEC_DEFAULT", True)
    run = start(scene)
    bpy.ops.ed.undo()
    run.wait(bpy.context.scene)
    assert bpy.context.scene.coda.take.part.owner == bpy.data.objects["Part"]


def test_deleting_the_prop_in_the_viewport_drops_the_result(scene):
    add_prop()
    run = start(scene)
    with bpy.context.temp_override(selected_objects=[bpy.data.objects["Prop"]]):
        bpy.ops.object.delete()
    dropped(run, "deleted during the run")


def test_a_result_does_not_land_in_another_scene(scene):
    add_prop()
    run = start(scene)
    with pytest.raises(CodaError, match="Another scene"):
        run.wait(other := scene.copy())
    assert not (scene.coda.takes or other.coda.takes or bpy.data.actions)


@pytest.mark.parametrize(
    ("body", "sentence"),
    [
        ("serve(lambda *job: os.kill(os.getpid(), 9))", "stopped unexpectedly"),
        ("os.write(1, b'@coda {broken\\n'); time.sleep(60)", "unreadable"),
        ("time.sleep(60)", "no sign"),
    ],
)
def test_the_take_outlives_a_worker_that_is_killed_babbles_or_hangs(scene, tmp_path, body, sentence):
    add_prop()
    bpy.ops.coda.generate()
    preferences = bpy.context.preferences.addons["coda"].preferences
    working, preferences.python = preferences.python, str(write_python(tmp_path, body))
    if sentence == "no sign":
        warm_worker(preferred_command())._patience = 0.3
    refused(bpy.ops.coda.reoptimize, sentence)
    preferences.python = working
    assert bpy.ops.coda.reoptimize() == {"FINISHED"}
