"""The body prior's hints, the share of each source, and the batches that are made of both."""

import numpy as np
import pytest
import torch
from coda.coda_core.body.features import BODY_FEATURES, encode_body
from coda.coda_core.body.rotations import tensor
from coda.coda_core.diffusion.body_guide import GUIDE_CHANNELS, GUIDED_FEATURES, HINTS, only, places_of
from coda.coda_core.diffusion.denoiser import Conditions, Config
from coda.coda_core.diffusion.model import Diffusion
from coda.lab.training import ranks
from coda.lab.training.body import hints, lesson, sources
from coda.lab.training.body.corpus import Example
from coda.lab.training.body.posing import mirror, pose
from coda.lab.training.body.reaching import add_reaches
from coda.lab.training.body.variation import stand
from coda.lab.training.recorded import hinted
from coda.lab.training.recorded.draws import recorded_draw
from coda.lab.training.recorded.table import Clip
from dataset_files.acting import Act
from dataset_files.bvh import STYLES, bvh_text

GUIDED = Config(GUIDED_FEATURES, width=16, hidden=16, layers=1, frame_conditions=GUIDE_CHANNELS)


@pytest.fixture(scope="module")
def reach():
    rng = np.random.default_rng(3)
    return pose(add_reaches(stand(rng, 150), rng, walking=False))


@pytest.fixture(scope="module")
def walk():
    motion = Act("walk").at(30)
    return motion.pelvis, motion.rotations[:, :22], np.ones((len(motion.pelvis), 4))


def rows_of(posed, kilograms=(0, 0)):
    return hints.rows_of(Example(posed, np.zeros(2), np.array(kilograms), True), np.random.default_rng(0))


def blocks_of(described):
    return dict(zip(HINTS, described.split(list(HINTS.values()), -1), strict=True))


def hints_in(rows):
    return blocks_of(rows[..., GUIDED_FEATURES : GUIDED_FEATURES + GUIDE_CHANNELS])


def test_a_route_that_stands_still_has_still_feet_wherever_the_hips_go(reach, walk):
    rows = rows_of(reach)
    places = places_of(rows[:, :GUIDED_FEATURES])
    assert np.ptp(places.pelvis[:, :2].numpy(), axis=0).max() > 0.05
    assert np.ptp(places.ankles[..., :2].numpy(), axis=0).max() < 0.02
    assert hints_in(rows)["route"][:, 1:].abs().max() < 0.1
    assert hints_in(rows_of(walk))["route"][:, 2].mean() == pytest.approx(2 * -0.6, abs=0.05)  # ahead is -Y


@pytest.mark.parametrize("motion", ["reach", "walk"])
def test_a_mirrored_motion_gives_mirrored_hints(motion, request):
    posed = request.getfixturevalue(motion)
    own, other = hints_in(rows_of(posed, (3, 0))), hints_in(rows_of(mirror(*posed), (0, 3)))
    signs = {
        ("route", "route"): [1, *[-1, 1, -1] * 4],
        ("left_wrist", "right_wrist"): [1, -1, 1, 1, 1, -1, -1, -1, 1, 1],
        ("left_foot", "right_foot"): [1, -1, 1, 1, -1],
        ("look", "look"): [1, -1, 1, 1],
        ("posture", "posture"): [1, 1, 1],
    }
    for (name, twin), flips in signs.items():
        assert torch.allclose(own[name] * torch.tensor(flips), other[twin], atol=0.01), name
    assert torch.equal(own["load"][:, [0, 2, 1]], other["load"])


def test_a_hint_is_given_whole_or_is_all_zeros(reach):
    rows = rows_of(reach, (3, 0))[:60].expand(300, -1, -1)
    features, conditions = hints.told(rows, np.random.default_rng(0))
    assert torch.equal(features, rows[..., :GUIDED_FEATURES])
    for name, block in blocks_of(conditions.frames).items():
        assert block[..., 0].unique().tolist() == [0, 1], name
        assert torch.equal(block, hints_in(rows)[name] * block[..., :1]), name
    assert (~conditions.frames.any(2).any(1)).float().mean() == pytest.approx(hints.UNTOLD, abs=0.04)


def test_a_prior_that_is_given_no_hint_is_the_unconditional_one(reach):
    torch.manual_seed(0)
    model, noise = Diffusion(GUIDED), torch.randn(1, 150, GUIDED_FEATURES)
    described = torch.cat(list(hints_in(rows_of(reach)).values()), -1)[None]
    free, untold, told = (
        model.generate(noise, 2, Conditions(frames=frames))
        for frames in (None, only(described, {}), described)
    )
    assert torch.allclose(free, untold, atol=1e-6)
    assert not torch.allclose(free, told, atol=1e-3)


def test_a_recorded_stretch_gets_the_hints_of_its_whole_take(walk, monkeypatch):
    monkeypatch.setattr(hints, "ROUTE_BLUR", (8, 8))
    monkeypatch.setattr(hinted, "mirrored_body", lambda features: features)
    clip, rows = Clip(encode_body(*map(tensor, walk)).numpy()), rows_of(walk)[70:90]
    batch = hinted.hinted_batch([(clip, 70)] * 8, 20, np.random.default_rng(0))
    assert torch.allclose(batch.features, rows[:, :GUIDED_FEATURES], atol=0.01)
    assert blocks_of(batch.conditions.frames)["route"].any()
    for name, block in blocks_of(batch.conditions.frames).items():
        assert torch.allclose(block, hints_in(rows)[name] * block[..., :1], atol=0.01), name


def test_the_padding_of_a_short_take_is_neither_told_nor_weighed(walk):
    clips = [Clip(encode_body(*map(tensor, walk)).numpy()[:20])]
    batch = recorded_draw("body", GUIDED, clips, 80, 6)(np.random.default_rng(0))
    assert batch.features.shape == (6, 80, GUIDED_FEATURES)
    assert batch.weights[..., 0].tolist() == [[1] * 20 + [0] * 60] * 6
    assert not batch.conditions.frames[:, 20:].any()
    # Padding that was taken for a halt would slow the route down.
    route = blocks_of(batch.conditions.frames)["route"][:, 19]
    assert route[route[:, 0] > 0, 2].max() < -0.6
    plain = recorded_draw("body", Config(BODY_FEATURES), clips, 80, 6)(np.random.default_rng(0))
    assert (plain.features.shape[2], plain.conditions.frames) == (BODY_FEATURES, None)


def test_each_group_has_its_share_however_many_clips_it_has(tmp_path):
    listed = {
        "a_1": "walk_turn\twalk\t",
        "a_2": "walk_turn\twalk\t",
        "b_1": "walk_turn\twalk\tstep_turn",
        "b_2": "box_lift_carry\tcarry 10lb suitcase\tcarry",
        "b_3": "reach_everyday\tsweep\thousehold",
        "b_4": "held_back\treach\treach",
        "b_5": "reach_everyday\thand-keyed reach\treach",
    }
    text = bvh_text(Act("walk").at(STYLES["cmu"].fps), STYLES["cmu"])
    (tmp_path / "lab").mkdir()
    for name in listed:
        (tmp_path / "lab" / f"{name}.bvh").write_text(text)
    rows = [f"lab/{name}.bvh\t{cells}" for name, cells in listed.items()]
    (tmp_path / "index.tsv").write_text("\n".join(["file\tcategory\tdescription\tkind", *rows]))
    found = sources.captured_sources(tmp_path)
    assert [source.group for source in found] == ["walk", "walk", "walk", "carry", "chore"]
    for group in ("walk", "carry", "chore"):
        assert sum(s.chance for s in found if s.group == group) == pytest.approx(sources.SHARES[group])
    assert found[0].chance < found[2].chance < 2 * found[0].chance  # an actor with fewer frames
    assert [source.load for source in found] == pytest.approx([0, 0, 0, 4.536, 0])


def test_the_least_lesson_gives_every_process_a_part_of_each_batch(monkeypatch):
    _, taught = lesson.body_lesson(None, 1e-9)
    for processes in (1, 3, 100):
        monkeypatch.setattr(ranks, "world", lambda count=processes: count)
        for draw in (taught.draw, taught.validation):
            batches = [draw(np.random.default_rng(seed)) for seed in range(12)]
            sizes = {(frames, -(-count // processes)) for frames, count in lesson.WINDOWS}
            assert {batch.features.shape[1::-1] for batch in batches} == sizes
            assert all(batch.conditions.frames.isfinite().all() for batch in batches)
