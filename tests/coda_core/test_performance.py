"""What the shipped body prior makes of a brief, before any optimisation."""

from dataclasses import replace

import numpy as np
import pytest
from coda.coda_core.body.figure import both, figure_of
from coda.coda_core.body.kinematics import forward_kinematics
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.numerics.curves import ease, runs
from coda.coda_core.pack import guided_prior
from coda.coda_core.planning.brief import Brief
from coda.coda_core.planning.performance import perform
from coda.coda_core.planning.planting import BOTH_DOWN, Kept
from coda.coda_core.planning.route import Route
from coda.coda_core.planning.walking import cruise
from coda.lab.evaluation.life.joints import joints_of
from coda.lab.evaluation.life.walking import walk_figures
from coda.lab.evaluation.life.working import work_figures

FIGURE = figure_of(free_skin())
STANDING = Brief.to_walk(Route(np.zeros((120, 3)), np.zeros((120, 2))))
WALKING = Brief.to_walk(Route(np.outer(np.pad(cruise(160), 20, "edge"), [0, -5, 0]), np.zeros((200, 2))))


def performed(brief, seed=0, draws=3):
    performance, feet = perform(guided_prior(), FIGURE, brief, None, seed, draws)
    return forward_kinematics(performance.body, performance.pelvis, FIGURE.rest)[1].numpy(), feet


def joints(places):
    return joints_of({name: places[:, number] for name, number in INDEX.items() if number < 22})


def holding(brief, side, place, busy=1.0, kilograms=0.0):
    wrists, weights, loads = brief.wrists.copy(), brief.busy.copy(), brief.loads.copy()
    wrists[:, side], weights[:, side], loads[:, side] = place, busy, kilograms
    return replace(brief, wrists=wrists, busy=weights, loads=loads)


@pytest.fixture(scope="module")
def walks():
    return [performed(WALKING, seed) for seed in range(6)]


@pytest.mark.parametrize("first", [0, 85, 170])
def test_an_edit_that_keeps_the_feet_is_performed_only_near_it_and_much_as_in_the_whole(walks, first):
    settled = replace(WALKING, kept=Kept(walks[0][1], np.ones(200, bool)))
    used = np.isin(np.arange(200), np.arange(first, first + 30))
    (whole, _), (near, feet) = (performed(replace(settled, used=each), draws=1) for each in (None, used))
    apart = np.linalg.norm(near - whole, axis=-1).max(1)
    assert apart[used].max() < 0.03 < 0.1 < apart.max()
    assert np.allclose(feet.ankles, walks[0][1].ankles)


def test_a_walk_has_the_stride_hips_and_arms_of_people(walks):
    found = [walk_figures(joints(places), carrying=False) for places, _ in walks]
    for name, low, high in (
        ("step_cm", 52, 80),
        ("heel_lift_cm", 12, 21),
        ("hip_turn_deg", 6, 18),
        ("arm_swing_cm", 12, 45),
    ):
        assert low < np.median([each[name] for each in found]) < high, name


def test_a_walk_begins_and_ends_on_both_feet_and_never_runs(walks):
    for _, feet in walks:
        assert feet.planted[[0, -1]].all() and feet.planted.any(1).all()
        assert np.median([last + 1 - first for first, last in runs(feet.planted.all(1))]) >= BOTH_DOWN


def test_seeds_differ_in_stance_and_leading_foot(walks):
    assert {int((~feet.planted).argmax(0).argmin()) for _, feet in walks} == {0, 1}
    assert np.ptp([feet.ankles[0, 0] - feet.ankles[0, 1] for _, feet in walks], axis=0).max() > 0.05


def test_a_person_who_waits_keeps_the_feet_still_and_does_not_freeze():
    waits = [performed(STANDING, seed) for seed in range(3)]
    assert all(feet.planted.all() for _, feet in waits)
    assert np.median([work_figures(joints(places))["frozen_pct"] for places, _ in waits]) < 60


@pytest.mark.parametrize(("height", "least", "most"), [(0.2, 0.5, 1.0), (1.0, -0.05, 0.1), (1.7, -0.15, 0)])
def test_the_body_goes_as_low_as_the_hand_needs(height, least, most):
    place, busy = np.array([-0.2, -0.38, height]), ease((np.arange(120) - 30) / 25)
    hanging = np.array([-0.22, 0, 0.85])
    places, _ = performed(holding(STANDING, 1, hanging + busy[:, None] * (place - hanging), busy))
    shoulder = both("shoulder")[1]
    assert least < places[0, shoulder, 2] - places[90, shoulder, 2] < most
    assert np.linalg.norm(places[90, both("wrist")[1]] - place) < 0.1


def test_a_heavy_load_leans_the_trunk_away():
    def lean(kilograms):
        carried = WALKING.route.spots * [1, 1, 0] + [0.25, -0.1, 0.9]
        places = performed(holding(WALKING, 0, carried, kilograms=kilograms), draws=1)[0]
        return (places[50:150, INDEX["neck"], 0] - places[50:150, 0, 0]).mean()

    assert lean(11) < lean(0.2) - 0.01
