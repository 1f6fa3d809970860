"""The paper's six ablations: what each model is shown, and that each one trains and takes its stage."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
import torch
from coda.coda_core.body.features import encode_body, to_6d
from coda.coda_core.body.skeleton import INDEX
from coda.coda_core.body.skin import free_skin
from coda.coda_core.diffusion.body_guide import GUIDE_CHANNELS, GUIDED_FEATURES
from coda.coda_core.diffusion.denoiser import Conditions, Config
from coda.coda_core.diffusion.effector_features import describe, encode_effectors, feature_size
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import compose, joint_values, yaw
from coda.coda_core.pack import load_pack
from coda.coda_core.props import example_prop
from coda.coda_core.stages.effort import SETTINGS, paper_stages
from coda.coda_core.stages.object_motion import track_of
from coda.lab.ablations import single_task
from coda.lab.ablations.conditional import PATH_FEATURES, paths_in
from coda.lab.ablations.coordinates import coordinate_lesson
from coda.lab.ablations.plain import PLAIN
from coda.lab.ablations.training import Study
from coda.lab.ablations.undivided import PARTS, undivided_pack
from coda.lab.ablations.variants import LABELS, ablated, study_rows
from coda.lab.ablations.velocities import with_velocities
from coda.lab.ablations.whole_lesson import whole_lesson
from coda.lab.evaluation.scoring.procedural import procedural_case
from coda.lab.evaluation.scoring.run import Variant
from coda.lab.training.loop import Batch, Lesson
from coda.lab.training.plan import Plan, Sizes
from dataset_files import write_all

HASTY = replace(paper_stages(SETTINGS["draft"]), noise_steps=4, reach_steps=2)


def small(features):
    return Diffusion(Config(features, width=16, hidden=16, layers=1))


def test_b_learns_the_points_behind_the_distances():
    points, contact = (
        torch.randn(2, 3, 2, 6, 3, generator=torch.Generator().manual_seed(0)),
        torch.ones(2, 3, 2, 5),
    )
    batch = Batch(encode_effectors(points, contact, 32), Conditions())
    model, lesson = coordinate_lesson(small(feature_size(32)), Lesson(lambda rng: batch, 1))
    assert model.features == 46
    assert torch.allclose(
        lesson.draw(None).features, torch.cat([points.flatten(2), contact.flatten(2)], -1), atol=1e-3
    )


def test_c_gets_velocities_and_no_poses():
    seconds = np.arange(5) * 4 / 30
    poses = torch.tensor(compose(yaw(0.5 * seconds), np.outer(seconds, [0, 0, 0.2])))[None]
    given = with_velocities(Conditions(None, torch.zeros(1, 5, 1), poses))
    assert given.poses is None
    assert given.frames[0].numpy() == pytest.approx(np.tile([0, 0, 0, 0.2, 0, 0, 0.5], (5, 1)))


def test_a_is_shown_the_goal_but_neither_the_path_nor_the_moving_shape():
    prop, holding = example_prop("cabinet").prop, np.ones((4, 2, 2), bool)

    def shown(*angles):
        seen = describe(prop, track_of(prop, np.outer(angles, np.eye(7)[6])), 0, holding, (), 16)
        assert (seen.frames[:, single_task.HOLDING] == 4).all()
        return single_task.without_path(Conditions(frames=torch.tensor(seen.frames)[None])).frames

    assert torch.equal(shown(0, 0.1, 0.2, 1), shown(0, 0.8, 0.9, 1))
    assert not torch.equal(shown(0, 0.1, 0.2, 1), shown(0, 0.1, 0.2, 0.5))


def test_d_is_conditioned_on_the_wrists_and_tips_of_its_own_sample():
    skin, rest = free_skin(), torch.eye(3).expand(2, 52, 3, 3)
    body = encode_body(torch.tensor(skin.joints[:1]).float().expand(2, 3), rest[:, :22], torch.ones(2, 4))
    paths = paths_in(torch.cat([body, to_6d(rest[:, 22:])], -1))[0].numpy()
    wrists = skin.joints[[INDEX["left_wrist"], INDEX["right_wrist"]]]
    assert 0.2 * (paths[:3] - paths[3:6]) == pytest.approx(wrists[0] - wrists[1], abs=1e-5)
    assert 0.05 * paths[6:36] == pytest.approx((skin.tips - wrists[:, None]).ravel(), abs=1e-5)


def test_e_steers_the_fingers_through_the_one_noise():
    pack, noise = (
        undivided_pack(load_pack(), small(sum(PARTS))),
        torch.ones(1, 8, sum(PARTS), requires_grad=True),
    )
    assert pack.body.generate(noise, 2).shape[-1] == PARTS[0]
    assert pack.left_hand.features == pack.right_hand.features == 0
    assert torch.autograd.grad(pack.right_hand.generate(noise[..., :0], 2).sum(), noise)[0].abs().min() > 0


def test_the_starter_pairs_each_body_with_a_left_and_a_mirrored_hand():
    hands = to_6d(torch.tensor(yaw(np.linspace(0, 1, 3)[:, None] + np.zeros(15))).float())[None]
    body = small(PARTS[0]), Lesson(lambda rng: Batch(torch.ones(2, 5, PARTS[0]), Conditions()), 7)
    _, lesson = whole_lesson(
        body, (small(PARTS[1]), Lesson(lambda rng: Batch(hands, Conditions()), 3)), Plan()
    )
    _, left, right = lesson.draw(None).features[1].split(PARTS, -1)
    assert lesson.steps == 7
    assert left[:, 1].asin().tolist() == pytest.approx([0, 0.5, 1, 0.5, 0])
    assert right[:, 1].asin().tolist() == pytest.approx([0, -0.5, -1, -0.5, 0])


def test_the_starters_d_and_e_take_no_hints_and_are_held_against_a_prior_without(tmp_path, monkeypatch):
    guided = Diffusion(
        Config(GUIDED_FEATURES, width=16, hidden=16, layers=1, frame_conditions=GUIDE_CHANNELS)
    )
    hands = to_6d(torch.eye(3).expand(2, 8, 15, 3, 3))
    bodies = torch.randn(2, 8, GUIDED_FEATURES, generator=torch.Generator().manual_seed(0))
    told = Conditions(frames=torch.ones(2, 8, GUIDE_CHANNELS))
    usual = {
        "body": (guided, Lesson(lambda rng: Batch(bodies, told, torch.rand(GUIDED_FEATURES)), 2)),
        "left_hand": (small(PARTS[1]), Lesson(lambda rng: Batch(hands, Conditions()), 2)),
    }
    monkeypatch.setattr("coda.lab.ablations.training.check_folders", lambda *_: None)
    study = Study(Plan(device="cpu"), tmp_path, "de")
    monkeypatch.setattr(study, "_shared", usual.get)
    whole = Variant("Unablated", replace(load_pack(), body=guided), HASTY)
    rows = study_rows("de", study.model, whole)
    assert [row.baseline for row in rows] == ["", "", rows[1].label, rows[1].label]
    sizes = [(row.pack.body.features, row.pack.body.config.frame_conditions) for row in rows[1:]]
    assert sizes == [(PARTS[0], 0), (sum(PARTS), PATH_FEATURES), (sum(PARTS), 0)]
    assert rows[1].pack.left_hand is whole.pack.left_hand
    plain = replace(whole, pack=replace(whole.pack, body=study.model(PLAIN)))
    assert [row.label for row in study_rows("e", study.model, plain)] == ["Unablated", LABELS["e"]]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    root = tmp_path_factory.mktemp("sets")
    write_all(root, ("grab", "amass"))
    sizes = Sizes(
        width=16, hidden=16, layers=1, heads=2, basis_points=16, frames=32, batch=2, steps=2, rate=0.01
    )
    sets = (root / "grab", root / "amass")
    return Plan("paper", sets=sets, smplx=root / "models", text_encoder="step", sizes=sizes, device="cpu")


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="module")
def study(plan, work):
    return Study(plan, work, list(LABELS))


@pytest.fixture(scope="module")
def whole(study):
    return Variant("Unablated", study.unablated(), HASTY)


@pytest.mark.parametrize("letter", LABELS)
def test_each_variant_is_trained_and_takes_its_stage(letter, study, whole, tmp_path, monkeypatch):
    case, model = procedural_case(0, "held_out", tmp_path), study.model(letter)
    replaced = {"a": ["object_motion", "end_effectors"], "b": ["end_effectors"], "c": ["end_effectors"]}
    replaced = replaced.get(letter, ["body"] if letter == "f" else ["body", "left_hand", "right_hand"])
    pack = deepcopy(whole.pack)
    for name in replaced:
        monkeypatch.setattr(getattr(pack, name), "generate", lambda *_: pytest.fail("a replaced model ran"))
    variant = ablated(letter, model, replace(whole, pack=pack))
    assert variant.fingerprint != whole.fingerprint
    assert (study.folder / letter / f"{replaced[-1 if letter == 'a' else 0]}.checkpoint").exists()

    clip, joint = variant.clip(case), case.request.prop.joint
    assert np.isfinite(clip.rotations).all()
    values = joint_values(joint, clip.track.part)
    assert values[0] == pytest.approx(0, abs=1e-6)
    assert values[-1] > 1


def test_a_second_study_trains_nothing(plan, work, study, monkeypatch):
    first = study.model("b")
    monkeypatch.setattr("coda.lab.ablations.training.fit", lambda *_: pytest.fail("trained again"))
    assert torch.equal(Study(plan, work, "b").model("b").denoiser.read.weight, first.denoiser.read.weight)


def test_f_learns_from_less_data(study, whole):
    assert not torch.equal(study.model("f").centre, whole.pack.body.centre)


def test_a_plan_that_cannot_show_an_ablation_is_refused(plan, tmp_path):
    with pytest.raises(CodaError, match="leaves out AMASS"):
        Study(replace(plan, sets=plan.sets[:1]), tmp_path, "f")
    with pytest.raises(CodaError, match="need ARCTIC or GRAB"):
        Study(replace(plan, sets=plan.sets[1:]), tmp_path, "e")
