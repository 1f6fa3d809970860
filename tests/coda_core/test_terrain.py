"""Bodies on ground that is not level."""

from dataclasses import replace

import numpy as np
import pytest
import worlds
from coda.coda_core.body.posing import blended, joint_motions
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Ground
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.terrain import Terrain
from coda.coda_core.pack import load_pack
from coda.coda_core.pipeline import generate
from coda.coda_core.planning.draping import draped, levelled
from coda.coda_core.planning.planting import standing_on
from coda.coda_core.shot import Act, Place

AXIS = np.arange(-150, 151) * 0.04
X, Y = np.meshgrid(AXIS, AXIS, indexing="ij")


def ground(heights, walkable=None):
    return Ground(
        np.full(2, AXIS[0]), 0.04, heights, np.ones(X.shape, bool) if walkable is None else walkable
    )


def solve(request):
    return generate(replace(request, quality="draft"), load_pack(), lambda *_: None)


@pytest.mark.parametrize("seed", range(5))
def test_a_foot_lies_on_any_slope_and_can_be_levelled_again(seed):
    rng = np.random.default_rng(seed)
    slope, feet = rng.uniform(-0.12, 0.12, 2), standing_on(free_skin(), rng.uniform(-3, 3, (2, 3)), 4)
    terrain = Terrain(ground(slope[0] * X + slope[1] * Y))
    laid, normal = draped(feet, terrain), np.r_[-slope, 1] / np.linalg.norm([*slope, 1])
    assert np.allclose(laid.turns[..., 2], normal, atol=1e-6)
    assert np.allclose(laid.ankles @ normal, feet.ankles[..., 2], atol=1e-6)
    assert np.allclose(levelled(laid, terrain).ankles, feet.ankles)


def test_a_jar_is_fetched_up_a_slope_of_ten_degrees_and_put_on_the_ground():
    rise, skin = np.tan(np.radians(10)), free_skin()
    acts = Act("take", ("Jar",)), Act("put", ("Jar",), Place("floor"))
    request = worlds.request([worlds.table(), worlds.jar()], *acts, start=np.array([0.5, -3, np.pi]))
    result = solve(replace(request, ground=ground(rise * Y)))
    motions = joint_motions(skin.joints, result.pelvis[::5], result.rotations[::5])
    skins = np.array([blended(each, skin.weights, skin.vertices) for each in motions])
    assert np.abs((skins[..., 2] - rise * skins[..., 1]).min(1)).max() < 0.015
    assert result.check.figures["floor_gap_mm"] < 15
    assert result.check.figures["foot_slide_cm_s"] < 1
    jar = worlds.jar().mesh.vertices @ result.tracks["Jar"][-1, :3, :3].T + result.tracks["Jar"][-1, :3, 3]
    assert abs((jar[:, 2] - rise * jar[:, 1]).min()) < 0.004


def test_a_trench_in_the_way_is_named():
    trench = np.abs(Y + 2) < 0.4
    request = worlds.request(
        [worlds.table(), worlds.jar()], Act("take", ("Jar",)), start=np.array([0, -4, np.pi])
    )
    with pytest.raises(CodaError, match="stairs or a step in the floor"):
        solve(replace(request, ground=ground(-0.4 * trench, ~trench)))
