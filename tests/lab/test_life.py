"""The figures of life, on motion whose figures are known; the errands; and the sharing of grips."""

from dataclasses import replace

import numpy as np
import pytest
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.geometry.rigid import X, Y, Z, turn_about, yaw
from coda.coda_core.numerics.curves import ease
from coda.coda_core.pack import load_pack
from coda.coda_core.script.limits import natural_seconds, validate
from coda.coda_core.stages.effort import SETTINGS, paper_stages
from coda.lab.evaluation import shared_grips
from coda.lab.evaluation.errands import errand_request
from coda.lab.evaluation.life.joints import Joints, joints_of
from coda.lab.evaluation.life.strokes import moving_part, stroke_figures
from coda.lab.evaluation.life.walking import walk_figures
from coda.lab.evaluation.life.working import work_figures
from coda.lab.evaluation.trials import Trial, life_table, run_errand, table
from coda.lab.training.curves import ramp

TIME = np.arange(180) / 30
REST = {name: np.tile(free_skin().joints[number], (len(TIME), 1)) for name, number in INDEX.items()}
STILL = joints_of(REST)


def walker(speed):
    """A stride a second, toward -Y. The left arm swings 30 cm; the right swings 10 and bobs 4."""
    wave, sides = np.sin(2 * np.pi * TIME)[:, None, None], np.array([[1], [-1]])
    moved = STILL._replace(
        hip=STILL.hip @ yaw(np.radians(5) * wave[:, 0, 0]),
        ankle=STILL.ankle + 0.3 * wave * sides * Y + 0.15 * (wave * sides).clip(0) * Z,
        wrist=STILL.wrist + wave * [[0, -0.15, 0], [0, 0.05, 0.02]],
    )
    return Joints._make(pair - speed * TIME[:, None, None] * Y for pair in moved)


def test_a_walk_gives_back_its_figures_in_any_direction():
    turned = Joints._make(pair @ yaw(2.0) for pair in walker(1.2))
    common = {"step_cm": 60, "speed_m_s": 1.2, "heel_lift_cm": 15, "hip_turn_deg": 10}
    assert walk_figures(turned, carrying=False) == pytest.approx(common | {"arm_swing_cm": 30}, rel=0.02)
    assert walk_figures(turned, carrying=True) == pytest.approx(common | {"carried_bob_cm": 4}, rel=0.02)


def test_standing_marking_time_and_going_backward_are_no_walk():
    assert [walk_figures(joints, False) for joints in (STILL, walker(0), walker(-1.2))] == [{}] * 3
    assert work_figures(walker(1.2)) == {}


def test_a_body_of_any_size_and_unit_is_measured_alike():
    assert np.allclose(joints_of({name: 117 * path for name, path in REST.items()}), STILL)


def test_work_has_its_peak_speed_and_is_frozen_when_nothing_moves():
    assert work_figures(STILL) == pytest.approx({"hand_peak_m_s": 0, "frozen_pct": 100})
    reach = STILL._replace(wrist=STILL.wrist - ramp(TIME, 1, 2)[:, None, None] * [0.6 * Y, 0 * Y])
    figures = work_figures(reach)
    assert figures["hand_peak_m_s"] == pytest.approx(1.875 * 0.6, rel=0.02)  # as minimum jerk has it
    assert 75 < figures["frozen_pct"] < 85


def test_the_elbow_is_that_of_the_reaching_arm_at_the_bottom_of_a_stoop():
    hips = STILL.hip.mean(1, keepdims=True)
    shoulder = hips + (STILL.shoulder - hips) @ turn_about(X, np.sin(np.pi * TIME / 6)).swapaxes(1, 2)
    elbow = shoulder - 0.3 * Y
    wrist = elbow - 0.25 * turn_about(X, np.radians([110, 20])) @ Y
    figures = work_figures(STILL._replace(shoulder=shoulder, elbow=elbow, wrist=wrist))
    assert figures["stoop_elbow_deg"] == pytest.approx(20)


def test_a_stroke_has_its_peak_and_a_lift_its_bow():
    phase = np.linspace(0, 1, 48)
    straight = np.outer(ease(phase), 0.4 * Z)
    bowed = straight + np.outer(np.sin(np.pi * ease(phase)), 0.04 * X)
    assert stroke_figures(straight) == pytest.approx({"peak_at_pct": 50, "lift_bow_pct": 0})
    assert stroke_figures(bowed)["lift_bow_pct"] == pytest.approx(10, abs=0.1)
    assert stroke_figures(np.outer(ease(phase**0.7), Z))["peak_at_pct"] < 35
    assert stroke_figures(np.outer(phase, Z))["peak_at_pct"] == pytest.approx(50)
    assert set(stroke_figures(bowed, free=False)) == set(stroke_figures(bowed[::-1])) == {"peak_at_pct"}
    late = np.outer(ramp(TIME, 4, 5), 0.4 * Z)
    assert stroke_figures(moving_part(late))["peak_at_pct"] == pytest.approx(50, abs=1)
    assert moving_part(0.1 * late) is None


def test_errands_walk_and_last_as_long_as_a_person_needs():
    requests = [errand_request(number)[1] for number in range(4)]
    for request in requests:
        validate(request)
        assert request.frames / request.fps == pytest.approx(natural_seconds(request), abs=0.1)
    assert [request.start is not None for request in requests] == [False, False, True, True]
    assert [request.steps[-1].walk is not None for request in requests] == [False, True, False, False]
    assert np.linalg.norm(requests[2].start[:2]) > 3


def test_a_row_that_shares_its_grips_gets_the_same_clip_and_pays_for_them(monkeypatch):
    hasty = replace(paper_stages(SETTINGS["draft"]), noise_steps=1, reach_steps=2, draws=1)
    searches, search = [], shared_grips.Solve.find_grips
    monkeypatch.setattr(shared_grips.Solve, "find_grips", lambda *given: searches.append(1) or search(*given))
    for module in ("shared_grips", "trials"):  # a clock on which a search takes 100 s, and nothing else any
        monkeypatch.setattr(f"coda.lab.evaluation.{module}.clocks", lambda: np.full(2, 100.0 * len(searches)))
    variants = {"first": hasty, "shares": hasty, "stiff": replace(hasty, body_prior=False)}
    trials = dict(run_errand(load_pack(), 3, variants | {"other": replace(hasty, object_model=False)}))
    assert len(searches) == 2
    assert [trial.seconds for trial in trials.values()] == [100] * 4
    assert trials["shares"] == trials["first"] != trials["stiff"]
    assert {"step_cm", "arm_swing_cm", "peak_at_pct", "lift_bow_pct"} <= set().union(*trials["first"].life)


def test_the_tables_leave_out_what_no_clip_shows():
    refused = Trial("mug", "lift", None, "No.", 1.0)
    walks = [replace(refused, life=[{"step_cm": step}]) for step in (50, 54, 90)]
    assert table({"whole": [refused]}).splitlines()[2].replace(" ", "") == "|whole|0of1|" + "|" * 10
    people, whole = life_table({"whole": [*walks, refused]}, [{"step_cm": 60}]).splitlines()[2:]
    assert people.startswith("| People | 60 (1) | n/a |")
    assert whole.startswith("| whole | 54 (3) | n/a |")
    assert "People" not in life_table({"whole": walks})
