"""A run as a window makes it: a rough take first, and whatever she does before the final one lands."""

import bpy
import pytest
from coda import runs
from coda.cli.paper_layout import draw_panels
from coda.coda_core.errors import CodaError
from coda.coda_core.worker.shared import stop_worker, warm_pool
from coda.environment.warming import start_workers
from coda.preferences import preferred_command
from coda.scene.stored import takes
from scenes import add_prop, curves, keys, reopen, shift_keys, snapshot
from stand_in import write_python
from waiting import until

# Each quality waits for a file of its name, and is refused if that holds a sentence. A rough one differs.
GATED = """
from dataclasses import replace
from coda.coda_core.errors import CodaError
def gated(request, progress, notify):
    while not (gate := Path(__file__).with_name(request.quality)).exists():
        progress(0.5, "Thinking")
        time.sleep(0.01)
    if gate.read_text():
        raise CodaError(gate.read_text())
    return result_for(replace(request, seed=request.seed + 2 * (request.quality == "rough")))
serve(gated)
"""


@pytest.fixture
def cores(monkeypatch):
    def cores(count):
        stop_worker()
        monkeypatch.setattr("coda.coda_core.worker.pool.usable_cores", lambda: count)

    cores(2)
    yield cores
    stop_worker()


@pytest.fixture
def let(scene, tmp_path, cores):
    bpy.context.preferences.addons["coda"].preferences.python = str(write_python(tmp_path, GATED))
    add_prop()

    def let(quality, refusal=""):
        (tmp_path / "gate").write_text(refusal)
        (tmp_path / "gate").replace(tmp_path / quality)

    return let


def start():
    return runs.Run(bpy.context.scene, preferred_command(), False, overwrite=False, watched=True)


def with_rough(let):
    run = start()
    let("rough")
    until(lambda: run.step(bpy.context.scene) or (bpy.context.scene.coda.take.rough and not run.is_landing))
    return run


def end(run, let):
    let("final")
    run.wait(bpy.context.scene)


def all_keys():
    return {obj.name: keys(obj) for obj in bpy.context.scene.objects}, sorted(bpy.data.actions.keys())


def panel():
    return " ".join(draw_panels().labels)


@pytest.mark.parametrize(("count", "workers"), [(1, 1), (1, 2), (3, 2)])
def test_the_final_takes_replace_it_as_if_it_had_never_been(scene, let, cores, count, workers):
    cores(workers)
    scene.coda.take_count = count
    run = with_rough(let)
    rough = all_keys()
    assert "final one is on its way" in panel() and len(warm_pool(preferred_command()).pids) == workers
    end(run, let)
    final = all_keys()
    assert final != rough and "rough" not in panel()
    assert [(take.seed, take.rough, take.notices) for take in scene.coda.takes] == [
        (seed, False, "") for seed in range(count)
    ]
    cores(1)
    bpy.ops.coda.generate()
    assert all_keys() == final


def test_a_rough_shot_that_is_longer_leaves_the_scene_no_longer(scene, let):
    bpy.data.batch_remove(bpy.data.objects[:])
    bpy.ops.coda.add_example(example="KITCHEN")
    scene.frame_end = 10
    run = with_rough(let)
    rough = scene.frame_end
    end(run, let)
    assert rough > scene.frame_end == scene.coda.take.frames


def test_a_script_and_a_draft_get_no_rough_take_and_one_worker(scene, let):
    let("final"), let("draft")
    bpy.ops.coda.generate()
    scene.coda.quality = "DRAFT"
    start().wait(scene)
    assert len(warm_pool(preferred_command()).pids) == 1 and not scene.coda.take.rough


@pytest.mark.parametrize("edited", ["Part", "CoDA Character"])
def test_a_rough_take_that_she_has_edited_stays_beside_the_final_one(scene, let, edited):
    run = with_rough(let)
    curves(bpy.data.objects[edited])[0].keyframe_points[-1].co.y += 0.1
    hers = all_keys()[0]
    end(run, let)
    assert all_keys()[0] == hers and [take.rough for take in scene.coda.takes] == [True, False]
    assert "final one is take 2" in panel()
    bpy.ops.coda.show_take(number=2)
    assert keys(bpy.data.objects[edited]) != hers[edited] and not takes.keys_changed(scene.coda.take)


def test_cancel_keeps_it_and_so_does_a_saved_file(scene, let, tmp_path):
    with_rough(let)
    before = all_keys()
    bpy.ops.coda.cancel()
    reopen(tmp_path / "rough.blend")
    assert all_keys() == before and "Press Generate for a final one" in panel()


def test_it_outlives_a_final_take_that_fails(scene, let):
    run = with_rough(let)
    before = snapshot()
    let("final", "It is too heavy.")
    with pytest.raises(CodaError, match="too heavy"):
        run.wait(scene)
    assert (snapshot(), runs.current) == (before, None)


@pytest.mark.parametrize("fails", [True, False])
def test_one_that_fails_or_is_late_costs_nothing(scene, let, fails):
    run = start()
    if fails:
        let("rough", "It is too heavy.")
        until(lambda: run.step(scene) or run._rough.error)
    end(run, let)
    assert scene.coda.take.format and not scene.coda.take.rough
    assert not warm_pool(preferred_command())._running


def test_undo_takes_back_just_the_rough_take_and_the_final_one_still_lands(let):
    bpy.ops.ed.undo_push(message="Before")
    before, run = all_keys(), with_rough(let)
    bpy.ops.ed.undo()
    assert all_keys() == before and not bpy.context.scene.coda.takes
    end(run, let)
    assert [take.rough for take in bpy.context.scene.coda.takes] == [False] and len(bpy.data.actions) == 2


def test_moving_the_prop_under_it_drops_the_final_take(scene, let):
    run = with_rough(let)
    bpy.data.objects["Prop"].location.x += 1
    with pytest.raises(CodaError, match="during the run"):
        end(run, let)


def test_reoptimize_goes_to_the_worker_that_made_the_take(scene, let):
    scene.coda.take_count = 2
    made = runs.Run(scene, preferred_command(), False, overwrite=False)
    end(made, let)
    bpy.ops.coda.show_take(number=2)
    shift_keys(bpy.data.objects["Part"], 50, 5)
    again = runs.Run(scene, preferred_command(), True, overwrite=False)
    assert made._tasks[0].worker is not made._tasks[1].worker is again._tasks[0].worker
    again.cancel()


@pytest.mark.parametrize(("quality", "count", "workers"), [("DRAFT", 1, 1), ("DRAFT", 4, 2), ("FINAL", 1, 2)])
def test_the_workers_that_generate_will_use_are_started_ahead(scene, let, quality, count, workers):
    pool, scene.coda.quality, scene.coda.take_count = warm_pool(preferred_command()), quality, count
    assert not pool.pids  # a prompt has been typed and a prop picked, but not in a window
    start_workers(scene.coda)
    assert len(pool.pids) == workers
    bpy.context.preferences.addons["coda"].preferences.python = "no such python"
    start_workers(scene.coda)
    assert not runs.message
