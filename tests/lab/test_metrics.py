"""Each metric on a case whose answer is known."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Mesh, Prop, Track
from coda.coda_core.geometry.distance import DistanceField
from coda.coda_core.geometry.rigid import compose, yaw
from coda.lab.evaluation.scoring import distribution
from coda.lab.evaluation.scoring.clips import Clip
from coda.lab.evaluation.scoring.physical import foot_skating, overlap, physical_figures
from coda.lab.evaluation.scoring.report import Row, report


def box(low, high, cuts=0):
    mesh = trimesh.creation.box(bounds=[low, high])
    for _ in range(cuts):
        mesh = mesh.subdivide()
    return Mesh(np.array(mesh.vertices), np.array(mesh.faces))


def with_covariance(covariance, count=200):
    """Points whose mean is exactly zero and whose covariance is exactly this."""
    points = np.random.default_rng(0).normal(size=(count, len(covariance)))
    white = np.linalg.qr(points - points.mean(0))[0] * np.sqrt(count - 1)
    return white @ np.linalg.cholesky(covariance).T


def test_fid_of_a_shift_and_a_stretch():
    first, second = (
        with_covariance(np.diag([1.0, 4, 9])),
        with_covariance(np.diag([4.0, 4, 1])) + np.array([3, 4, 0]),
    )
    assert distribution.fid(first, second) == pytest.approx(25 + 1 + 0 + 4)
    assert distribution.fid(first, first) == pytest.approx(0, abs=1e-9)


def test_fid_of_covariances_that_do_not_commute():
    a, b = np.array([[2.0, 1], [1, 2]]), np.diag([1.0, 4])
    root = np.sqrt(10 + 2 * np.sqrt(12))  # in two dimensions, tr sqrt(M) = sqrt(tr M + 2 sqrt(det M))
    assert distribution.fid(with_covariance(a), with_covariance(b)) == pytest.approx(9 - 2 * root)


def test_fid_is_withheld_for_too_few_clips():
    clips = np.random.default_rng(0).normal(size=(48, 16))
    assert np.isfinite([distribution.fid(clips, clips), distribution.fid_of_halves(clips, clips)]).all()
    assert np.isnan(
        [distribution.fid(clips[1:], clips), distribution.fid_of_halves(clips[1:], clips[1:])]
    ).all()


def test_the_floor_is_what_a_perfect_model_gets():
    real, perfect = np.random.default_rng(0).normal(size=(2, 200, 16))
    floor = distribution.fid_of_halves(real, real)
    assert floor > 1
    assert distribution.fid_of_halves(perfect, real) == pytest.approx(floor, rel=0.15)
    assert distribution.fid_of_halves(perfect + 1, real) == pytest.approx(floor + 16, rel=0.1)


def test_r_precision_counts_the_nearest_three():
    texts, captions = np.arange(32.0)[:, None], [f"caption {n}" for n in range(32)]
    assert distribution.r_precisions(texts, texts, captions).tolist() == [1] * 32
    assert distribution.r_precisions(0 * texts - 1, texts, captions).tolist() == [1] * 3 + [0] * 29


def test_r_precision_is_the_mean_over_all_groups(monkeypatch):
    monkeypatch.setattr(distribution, "GROUP", 6)
    texts, captions = np.arange(10.0)[:, None], list("abcdefghij")
    groups = [list(itertools.combinations(set(range(10)) - {own}, 5)) for own in range(10)]
    counted = [np.mean([sum(n < own for n in group) < 3 for group in groups[own]]) for own in range(10)]
    assert distribution.r_precisions(0 * texts - 1, texts, captions) == pytest.approx(counted)


def test_r_precision_of_unrelated_motion_is_chance():
    rng = np.random.default_rng(0)
    texts, captions = np.tile(rng.normal(size=(100, 8)), (40, 1)), [str(n % 100) for n in range(4000)]
    assert distribution.chance(captions) == 3 / 32
    found = distribution.r_precisions(rng.normal(size=(4000, 8)), texts, captions)
    assert found.mean() == pytest.approx(3 / 32, abs=0.012)


def test_a_repeated_caption_is_no_rival_and_a_tie_is_no_hit():
    texts, captions = np.tile(np.arange(8.0), 4)[:, None], list("abcdefgh") * 4
    assert distribution.r_precisions(texts, texts, captions).mean() == 1
    assert distribution.chance(captions) == 3 / 8
    assert distribution.r_precisions(texts, 0 * texts, captions).mean() == 0
    assert np.isnan(distribution.r_precisions(texts, texts, list("ab") * 16)).all()


def test_diversity_is_the_mean_side_of_a_triangle():
    assert distribution.diversity(np.array([[0.0, 0], [3, 0], [0, 4]])) == 4


def test_foot_skating_follows_the_lower_toe():
    toes = np.zeros((31, 2, 3))
    toes[:, 0] = np.outer(np.linspace(0, 1, 31), [0.3, 0.4, 0.01])
    toes[:, 1] = np.outer(np.linspace(0, 1, 31), [2, 0, 0]) + np.array([0, 0, 0.1])
    assert foot_skating(toes) == pytest.approx(0.5)
    assert foot_skating(toes[:, ::-1]) == pytest.approx(0.5)


def test_overlap_of_a_cube_sunk_in_a_slab():
    # A 4 cm cube with five rings of vertices, at -1.5, -0.5, 0.5, 1.5 and 2.5 cm, less a hair.
    cube = box([0, 0, -0.0151], [0.04, 0.04, 0.0249], cuts=2)
    slab = DistanceField(box([-1, -1, -0.5], [1, 1, 0.5]))
    found = overlap([cube], [(slab, compose(yaw(0.7), np.array([0.1, 0, -0.5])))])
    assert found.volume == pytest.approx(0.04 * 0.04 * 0.015)
    assert found.inside == 25 + 16
    assert found.depth == pytest.approx(0.0151)
    assert found.touching == pytest.approx(16 / 98)


def test_solids_that_overlap_count_once_and_a_clear_hand_not_at_all():
    cube, slab = box([0, 0, -0.01], [0.02, 0.02, 0.01], cuts=2), DistanceField(box([-1, -1, -1], [1, 1, 0]))
    assert overlap([cube], [(slab, np.eye(4))] * 2).volume == pytest.approx(4e-6)
    assert overlap([cube], [(slab, compose(np.eye(3), np.array([0, 0, -0.1])))]) == (0, 0, 0, 0)


def test_figures_of_a_gliding_body_that_carries_a_block_round_its_fingers():
    skin, shifts = free_skin(), np.outer(np.arange(10) / 30, [0, 0.2, 0])
    poses = compose(np.eye(3), shifts)
    clip = Clip(skin.joints[0] + shifts, np.tile(np.eye(3), (10, 52, 1, 1)), Track(poses, poses))
    edge = skin.joints[INDEX["left_middle1"], 0]
    prop = Prop(box([edge, -1, 0.5], [2, 1, 2]))
    found = physical_figures(clip, prop, skin)
    assert found["skating"] == pytest.approx(0.2, abs=1e-4)
    assert found["depth"] == pytest.approx(1e3 * (skin.vertices[:, 0].max() - edge), abs=0.01)
    assert found["inside"] == (skin.vertices[:, 0] > edge).sum()
    # By the divergence theorem, with a field that is zero on the cut.
    corners = skin.vertices[skin.faces]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 0] / 2
    assert found["volume"] == pytest.approx(1e6 * areas @ (corners[..., 0] - edge).clip(0).mean(1), rel=0.1)
    clear = physical_figures(clip, replace(prop, base=box([3, -1, 0], [4, 1, 3])), skin)
    assert [clear[name] for name in ("volume", "inside", "depth", "contact")] == [0] * 4


def rows_of(count, **depths):
    embeddings = np.random.default_rng(0).normal(size=(count, 2))
    zeros = {name: np.zeros(count) for name in ("skating", "volume", "inside", "contact")}
    return [Row(label, embeddings, zeros | {"depth": depth}) for label, depth in depths.items()], embeddings


def test_the_report_marks_only_what_is_past_the_noise():
    depths, noise = np.random.default_rng(1).normal(size=(2, 100))
    rows, texts = rows_of(
        100, real=depths, whole=depths, alike=depths + noise - noise.mean(), worse=depths + 0.1
    )
    lines = report(rows, [str(n) for n in range(100)], texts, "A note.", 101).splitlines()
    assert ["*" in line for line in lines[2:6]] == [False, False, False, True]
    assert f"{depths.mean():.1f} ± 0.2" in lines[3]
    assert any("left out of all: 1." in line for line in lines)
    assert "chance gives 0.094" in lines[-1]


def test_a_row_is_compared_with_its_own_baseline():
    depths = np.random.default_rng(1).normal(size=20)
    rows, texts = rows_of(20, real=depths, whole=depths, plain=depths + 1, alike=depths + 1, better=depths)
    rows[3:] = [replace(row, baseline="plain") for row in rows[3:]]
    lines = report(rows, list("abcdefghij") * 2, texts, "A note.", 20).splitlines()
    assert ["*" in line for line in lines[2:7]] == [False, False, True, False, True]
    assert "'alike' is compared with 'plain' instead." in lines


def test_the_floor_of_fid_is_that_of_the_second_references():
    rows, texts = rows_of(20, real=np.ones(20), whole=np.ones(20))
    rows[0] = replace(rows[0], retakes=rows[0].embeddings + 3)
    lines = report(rows, list("abcdefghij") * 2, texts, "A note.", 20).splitlines()
    assert lines[2].startswith("| real | 18.0 ± 0.0 |")
    assert lines[3].startswith("| whole | 0.0 ± 0.0 |")


def test_the_report_says_why_a_figure_is_missing():
    rows, texts = rows_of(3, real=np.ones(3), whole=np.ones(3))
    text = report(rows, list("abc"), texts, "A note.", 3)
    assert "| whole | n/a | n/a | n/a |" in text
    assert "FID is left out" in text
    assert "R-precision is left out" in text
    assert "±" not in text
