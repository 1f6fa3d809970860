"""What a worker keeps between runs, and how it chooses its device and threads."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from coda.coda_core.contract import Mesh, Request, Step
from coda.coda_core.geometry.distance import DistanceField
from coda.coda_core.geometry.floor import FloorPlan
from coda.coda_core.grip.grip import Grip
from coda.coda_core.grip.search import Effort
from coda.coda_core.keeping import Keeper, digest, kept
from coda.coda_core.pack import load_pack
from coda.coda_core.pipeline import generate
from coda.coda_core.planning import clearing
from coda.coda_core.props import example_prop
from coda.coda_core.shot import Act, ShotRequest, Thing
from coda.coda_core.solver import check
from coda.coda_core.stages import grip_choice, proposals
from coda.coda_core.stages.effort import SETTINGS
from coda.coda_core.worker import launch, solver
from coda.coda_core.worker.devices import trial_seconds
from coda.lab.evaluation.bench import with_one_key_moved

HASTY = replace(SETTINGS["draft"], grips=Effort(600, 100, 8, 0, 2, 3), reach_steps=1, polish_steps=1, draws=1)
DRAWER = example_prop("drawer").prop
PROP = Request(DRAWER, (Step("open"),), 96, 24)
THINGS = Thing("chest", DRAWER.base), Thing("drawer", DRAWER.part, DRAWER.joint, "chest")
SHOT = ShotRequest(THINGS, {}, (Act("open", ("drawer",)),), None, 24)


def hasty_solver(**changes):
    solve = solver.Solver(lambda *asked: generate(*asked, replace(HASTY, **changes)), "cpu", None)
    return lambda request: solve(request, lambda *_: None, lambda _: None)


def counted(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(1) or real(*given))
    return calls


@pytest.mark.parametrize("asked", [PROP, SHOT], ids=["prop", "shot"])
def test_a_second_run_searches_nothing_again_and_gives_the_same_take(asked, monkeypatch):
    searches, maps = (
        counted(monkeypatch, grip_choice, "find_grips"),
        counted(monkeypatch, FloorPlan, "__init__"),
    )
    tables, solve = counted(monkeypatch, DistanceField._table, "func"), hasty_solver()
    first = solve(asked)
    made = len(searches), len(maps), len(tables)
    assert searches and tables and (maps or asked is PROP)
    assert np.array_equal(solve(asked).rotations, first.rotations)
    assert (len(searches), len(maps), len(tables)) == made


def test_what_was_kept_changes_no_later_take():
    wider = Mesh(DRAWER.part.vertices * [1.01, 1, 1], DRAWER.part.faces)
    solve = hasty_solver()
    solve(PROP)
    for other in (replace(PROP, seed=1), replace(PROP, prop=replace(DRAWER, part=wider))):
        assert np.array_equal(solve(other).rotations, hasty_solver()(other).rotations)


def test_seeds_choose_from_one_search_and_each_is_the_take_that_it_would_be_alone(monkeypatch):
    searches, drawn = (
        counted(monkeypatch, grip_choice, "find_grips"),
        counted(monkeypatch, proposals, "propose"),
    )
    solve = hasty_solver(common_grips=True)
    first, made = solve(replace(PROP, seed=5)), (len(searches), len(drawn))
    second = solve(replace(PROP, seed=6))
    assert all(made) and (len(searches), len(drawn)) == made
    assert not np.allclose(second.track.part, first.track.part, atol=1e-4)
    assert np.array_equal(second.rotations, hasty_solver(common_grips=True)(replace(PROP, seed=6)).rotations)


def test_a_take_that_fails_searches_again_with_its_own_seed(monkeypatch):
    monkeypatch.setitem(check.LIMITS, "peak_accel_m_s2", 1e-3)
    searches, solve = (
        counted(monkeypatch, grip_choice, "find_grips"),
        hasty_solver(common_grips=True, attempts=2),
    )
    assert solve(PROP).check.problems
    both = len(searches)
    solve(replace(PROP, seed=1))
    assert both < len(searches) < 2 * both


def test_seeds_differ_among_grips_that_are_about_as_good_and_never_take_a_poor_one():
    ways = [(Grip("right", "part", style, *[None] * 6, cost),) for style, cost in enumerate((0.8, 0.85, 1.2))]
    firsts = {grip_choice.to_taste(ways, np.random.default_rng(seed))[0][0].style for seed in range(40)}
    assert firsts == {0, 1}


def test_an_edit_is_checked_only_where_it_changed_the_take_and_gets_the_same_figures(monkeypatch):
    chunks, solve, long = counted(monkeypatch, check, "_series"), hasty_solver(), replace(PROP, frames=300)
    first = solve(long)
    whole, edited = len(chunks), with_one_key_moved(long, first, 0.01)
    revised = solve(edited)
    assert whole < len(chunks) < 2 * whole
    assert revised.check == hasty_solver()(edited).check != first.check


def test_an_edit_clears_only_the_reach_that_it_replaces(monkeypatch):
    solve, long = hasty_solver(), replace(PROP, steps=(Step("open"), Step("close")), frames=300)
    frames, real = [], clearing.descend
    monkeypatch.setattr(
        clearing, "descend", lambda *given: frames.append(len(given[1][0][0])) or real(*given)
    )
    solve(with_one_key_moved(long, solve(long), 0.01))
    both_reaches, edited = frames
    assert 0.3 < edited / both_reaches < 0.7


def test_a_thing_that_no_run_asks_for_is_dropped():
    keeper, made = Keeper(), []
    for asks in (True, True, False, True):
        with keeper.run():
            if asks:
                kept(("thing",), lambda: made.append(1))
    assert len(made) == 2


def test_inputs_that_differ_in_shape_or_nesting_have_other_digests():
    numbers = np.arange(4)
    inputs = [
        numbers,
        numbers.reshape(2, 2),
        numbers.view(float),
        (1, (2,)),
        ((1,), 2),
        "1",
        1,
        {"a": 1},
        None,
    ]
    assert len({digest(each) for each in inputs}) == len(inputs)
    with pytest.raises(TypeError):
        digest(object())


@pytest.mark.parametrize(("gpu_seconds", "chosen"), [(0.1, "meta"), (0.9, "cpu")])
def test_automatic_keeps_the_quicker_device_and_says_so_once(monkeypatch, gpu_seconds, chosen):
    """The "meta" device stands in for a GPU, and so the trial's times are made up."""
    monkeypatch.setattr(solver, "best_device", lambda: "meta")
    monkeypatch.setattr(
        solver, "trial_seconds", lambda pack: gpu_seconds if pack.body.centre.is_meta else 0.5
    )
    solve, said = (
        solver.Solver(lambda request, pack, progress: pack.body.centre.device.type, "auto", None),
        [],
    )
    assert [solve(PROP, None, said.append) for _ in range(2)] == [chosen] * 2
    assert len(said) == 1 and said[0].startswith(f"Automatic chose the {chosen.upper()} device")


def test_the_trial_runs_on_the_shipped_pack():
    assert 0 < trial_seconds(load_pack()) < 60


@pytest.mark.parametrize(("hers", "threads"), [(None, "1"), ("2", "2")])
def test_a_worker_has_one_thread_unless_she_asks_for_more(tmp_path, monkeypatch, hers, threads):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    if hers:
        monkeypatch.setenv("OMP_NUM_THREADS", hers)
    script = (
        "import os, runpy, sys; runpy.run_path(sys.argv[1])['main']('cpu', '', sys.argv[2]); "
        "import torch; print(os.environ['OMP_NUM_THREADS'], torch.get_num_threads(), file=sys.stderr)"
    )
    command = [sys.executable, "-P", "-c", script, launch.__file__, str(tmp_path)]
    asked, used = subprocess.run(
        command, input="", capture_output=True, text=True, check=True
    ).stderr.split()[-2:]
    assert asked == threads and int(used) <= int(threads)
