"""Strokes of captured hands, from files that the tests write, and the object model's lesson from them."""

import numpy as np
import pytest
from coda.coda_core.diffusion.object_features import SHIFT
from coda.coda_core.errors import CodaError
from coda.coda_core.numerics.curves import ease
from coda.coda_core.pack import load_model
from coda.coda_core.props import example_prop
from coda.coda_core.stages.progress import covered
from coda.lab.training.measure_timing import timing_errors
from coda.lab.training.plan import Plan
from coda.lab.training.run import check_folders
from coda.lab.training.task.captured import POINTS, Hands, HandStroke, captured_strokes, strokes_of
from coda.lab.training.task.motions import random_move, script
from dataset_files.arms import CHORD, TIME, hand_path, write_arms

KETTLE = example_prop("kettle").prop


def test_a_reach_there_and_back_is_two_strokes_and_every_fifth_person_is_held_out(tmp_path):
    write_arms(tmp_path, people=5)
    np.savez(tmp_path / "arms" / "lab" / "p0_still.npz", markers=np.zeros((3, 3)), names=["a", "b", "c"])
    trained, (there, back) = captured_strokes(tmp_path), captured_strokes(tmp_path, held_out=True)
    assert len(trained) == 8
    ends = np.array([np.hypot(*CHORD[:2]), 0, CHORD[2]])
    assert there.path[-1] == pytest.approx(ends, abs=0.01)
    assert back.path[-1] == pytest.approx(ends * [1, 1, -1], abs=0.01)
    assert there.seconds == pytest.approx(1, abs=0.1)
    assert there.progress == pytest.approx(ease(np.linspace(0, 1, POINTS)), abs=0.05)


def test_a_twitch_and_a_hand_that_walks_are_no_strokes():
    hand = hand_path(np.arange(120) / 30)
    assert len(list(strokes_of(hand, 0 * hand))) == 2
    assert not list(strokes_of(0.2 * hand, 0 * hand))
    assert not list(strokes_of(3 * hand, 3 * hand))


@pytest.mark.parametrize("action", ["lift", "put_down", "tilt", "slide"])
def test_a_scripted_move_keeps_its_ends_and_takes_a_captured_timing(action, tmp_path):
    rng, early = np.random.default_rng(0), ease(np.linspace(0, 1, POINTS) ** 0.6)
    move = random_move(KETTLE, action, 0.0, 30, rng)
    scripted = script(move, 0.1, POINTS, rng)
    done = Hands([HandStroke(np.outer(early, [0.2, 0, 0.3]), 1.0)]).redo(move, scripted, rng)
    assert done[[0, -1], SHIFT] == pytest.approx(scripted[[0, -1], SHIFT], abs=1e-6)
    assert covered(move, done) == pytest.approx(
        covered(move, scripted) if action == "slide" else early, abs=0.01
    )
    assert Hands(captured_strokes(tmp_path)).redo(move, scripted, rng) is scripted  # a folder with no capture


def test_timing_is_measured_against_capture_for_the_strokes_that_it_teaches():
    model, phase = load_model("object_motion"), np.linspace(0, 1, POINTS)
    even, abrupt = (
        timing_errors(model, 1, [HandStroke(np.outer(ease(phase**power), [0.2, 0, 0.3]), 1.0)])
        for power in (1, 0.3)
    )
    taken = [name for name in even if name.endswith("against capture")]
    assert 0 < len(taken) == len(even) - 1
    for name in taken:
        assert even[name][0][1] < 0.01  # minimum jerk against itself
        assert min(abrupt[name][0]) > 0.2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"names": ["RSHO1", "RUAR1", "RLAR1"]}, "no marker with HAN"),
        ({"names": ["RHAN1"]}, "needs the arrays"),
        ({"markers": np.full((len(TIME), 3, 3), np.nan)}, "has gaps"),
        ({"markers": np.zeros((len(TIME), 3))}, "of the shape"),
        ({"markers": 1000 * hand_path(TIME)[:, None].repeat(3, 1)}, "not in metres"),
        ({"time": TIME[:-1]}, "of the shape"),
        ({"time": TIME[::-1]}, "times in seconds that rise"),
        ({"time": 1000 * TIME}, "times in seconds that rise"),
    ],
)
def test_a_bad_arm_is_named_before_the_run(changes, message, tmp_path):
    write_arms(tmp_path, **changes)
    check_folders(Plan(data=tmp_path), tmp_path / "work", tmp_path / "pack", ["end_effectors"])
    with pytest.raises(CodaError, match=f"p0_reach.npz .*{message}"):
        check_folders(Plan(data=tmp_path), tmp_path / "work", tmp_path / "pack", ["object_motion"])


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("arms/lab/a_1.npz", "", "needs the arrays"),
        ("arms/a_1.npz", "", "wrong depth"),
        (
            "body/index.tsv",
            "file\tcategory\tdescription\na_1.bvh\treach_everyday\treach",
            "a_1.bvh is missing",
        ),
    ],
)
def test_the_object_model_refuses_a_spoilt_folder(file, text, message, tmp_path):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(text)
    with pytest.raises(CodaError, match=message):
        check_folders(Plan(data=tmp_path), tmp_path / "work", tmp_path / "pack", ["object_motion"])
