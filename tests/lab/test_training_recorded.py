"""From takes to batches: labels, steps, mirroring, and the match with what the stages feed the models."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from coda.coda_core.body.features import body_blocks
from coda.coda_core.body.skeleton import HAND_JOINTS, SIDES
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Joint, Mesh, Prop, Track
from coda.coda_core.diffusion.effector_features import STRIDE
from coda.coda_core.diffusion.text import STEP_ENCODER, _loaded
from coda.coda_core.errors import CodaError
from coda.coda_core.geometry.rigid import transform
from coda.coda_core.stages.end_effectors import propose
from coda.coda_core.stages.object_motion import sample_step, track_of
from coda.lab.training.datasets import Body, Entry, HandPath, Take
from coda.lab.training.plan import Sizes
from coda.lab.training.recorded import draws
from coda.lab.training.recorded.cutting import cut_steps, move_of, states_of
from coda.lab.training.recorded.handling import handling_of, mirrored
from coda.lab.training.recorded.paper import paper_config
from coda.lab.training.recorded.priors import body_clips, hand_clips, mirrored_body
from coda.lab.training.recorded.table import Clip, Table
from coda.lab.training.recorded.tasks import task_clips
from coda.lab.training.wording import third_person, worded
from dataset_files.acting import BLOCK, CHEST, HINGE, LID, Act, cuboid

POINTS = 32


def take_of(kind, side="right", size=1.0):
    motion = Act(kind, side, size).at(30)
    first, jointed = motion.base[0], kind == "open"

    def placed(mesh):
        return Mesh(transform(first, mesh.vertices), mesh.faces)

    joint = Joint("hinge", first[:3, 0], transform(first, HINGE[None])[0], 0, 1.5)
    prop = Prop(placed(CHEST), placed(LID), joint) if jointed else Prop(placed(cuboid(BLOCK)))
    track = Track(motion.base @ np.linalg.inv(first), motion.block @ np.linalg.inv(first))
    body, seen = Body(motion.pelvis, motion.rotations, free_skin().joints * size, True), np.ones(151, bool)
    hands = {s: HandPath(motion.hand(s), seen, motion.rotations[:, HAND_JOINTS[s]]) for s in SIDES}
    return Take(Entry("arctic", kind, "", None, Path()), "use the box", body, hands, prop, track, "box")


def steps_of(take):
    handling = handling_of(take)
    states = states_of(handling.prop, handling.track)
    return handling, states, cut_steps(handling, states)


class Words:
    """An encoder of another size that reads the words, as CLIP does."""

    name, size = "words", 9

    def encode(self, steps):
        return np.cos(np.arange(1, 10) * sum(len(step.text) for step in steps))


class Replay:
    """In place of a network: it gives a batch's features, and notes what it was asked."""

    def __init__(self, config, batch):
        self.config, self.features, self.centre, self.batch = config, config.features, torch.zeros(1), batch

    def generate(self, noise, steps, conditions):
        self.conditions = conditions
        return self.batch.features[:, : noise.shape[1]]

    def sample(self, noise, steps, conditions, whole):
        return self.generate(noise, steps, conditions)


@pytest.fixture(params=[STEP_ENCODER, Words()], ids=["step", "words"])
def encoder(request, monkeypatch):
    monkeypatch.setitem(_loaded, request.param.name, request.param)
    return request.param


def drawn(subject, clip, encoder, monkeypatch):
    """A batch of that one clip, its stand-in network, and the steps that it was worded as."""
    config, said = paper_config(subject, Sizes(basis_points=POINTS), encoder), []
    monkeypatch.setattr(draws, "worded", lambda *given: said.append(worded(*given)) or said[-1])
    batch = draws.recorded_draw(subject, config, [clip], 300, 1)(np.random.default_rng(0))
    return batch, Replay(config, batch), said[0]


@pytest.mark.parametrize(
    ("kind", "target", "actions"), [("open", 1, ["open", "close"]), ("lift", 0, ["lift", "use", "put_down"])]
)
def test_a_take_is_cut_into_its_steps_with_the_hand_that_holds(kind, target, actions):
    handling, states, cuts = steps_of(take_of(kind))
    assert [cut.action for cut in cuts] == actions
    assert np.allclose(
        [cuts[0].first, cuts[0].last, cuts[-1].first, cuts[-1].last], [45, 78, 82, 108], atol=4
    )
    assert handling.holding[42:111, 1, target].all()
    assert handling.holding.sum() == handling.holding[25:130, 1, target].sum()
    assert handling.contact[42:111, 1].all()
    assert np.allclose(track_of(handling.prop, states).part, handling.track.part, atol=1e-6)


def test_a_steady_hold_aloft_is_a_carry_and_a_swing_there_and_back_is_a_use():
    handling, states, _ = steps_of(take_of("lift"))
    frames = np.r_[0:80, np.full(60, 80), 80:151]
    cuts = cut_steps(replace(handling, holding=handling.holding[frames]), states[frames])
    assert any(cut.action == "carry" and cut.first <= 80 and cut.last >= 140 for cut in cuts)
    handling, states, _ = steps_of(take_of("open"))
    frames = np.r_[0:80, 80:9:-1]
    assert [cut.action for cut in cut_steps(handling, states[frames])] == ["open", "use", "close"]


def test_a_prop_that_nobody_touches_teaches_nothing():
    take = take_of("lift")
    assert task_clips(replace(take, hands={"left": take.hands["left"]}), POINTS) == ([], [])


def test_hands_alone_face_as_their_body_does():
    take = take_of("open")
    forward = -take.body.rotations[0, 0, :, 1]
    facings = [handling_of(t).facing for t in (take, replace(take, body=None))]
    agreements = [forward[:2] @ [np.sin(facing), -np.cos(facing)] for facing in facings]
    assert agreements[0] > 0.999
    assert agreements[1] > 0.9


def test_mirroring_gives_what_the_other_hand_would_have_taught():
    left, right = take_of("open", "left"), take_of("open", "right")
    bodies = [torch.tensor(body_clips(take)[0].rows) for take in (left, right)]
    assert not torch.allclose(*bodies, atol=0.1)
    assert torch.allclose(mirrored_body(bodies[0]), bodies[1], atol=1e-3)
    assert np.allclose(hand_clips(left)[0].rows, hand_clips(right)[1].rows, atol=1e-5)
    assert np.allclose(task_clips(left, POINTS)[1][1].rows, task_clips(right, POINTS)[1][0].rows, atol=1e-4)
    flipped = mirrored(handling_of(left))
    states = states_of(flipped.prop, flipped.track)
    assert np.allclose(track_of(flipped.prop, states).part, flipped.track.part, atol=1e-6)


def test_a_tall_walker_is_brought_to_the_priors_size_with_her_steps_labelled():
    usual, tall = (
        body_blocks(torch.tensor(body_clips(take_of("walk", "left", s))[0].rows)) for s in (1, 1.15)
    )
    assert torch.allclose(tall["height"], usual["height"], atol=0.01)
    assert torch.allclose(tall["velocity"] * 1.15, usual["velocity"], atol=1e-3)
    left, right = tall["contacts"][:, 0], tall["contacts"][:, 2]
    assert max(left[7::30].max(), right[22::30].max()) < 0.05
    assert min(left[22::30].min(), right[7::30].min()) > 0.95


@pytest.mark.parametrize("kind", ["open", "lift"])
def test_the_object_stage_asks_what_training_shows_and_replays_the_take(kind, encoder, monkeypatch):
    handling, states, cuts = steps_of(take_of(kind))
    for cut, clip in zip(cuts, task_clips(take_of(kind), POINTS)[0], strict=False):
        batch, model, (step,) = drawn("object_motion", clip, encoder, monkeypatch)
        move, path = move_of(cut, handling, states)
        given = (move.frames, move.facing, move.start, move.goal, torch.Generator())
        assert np.allclose(sample_step(model, handling.prop, step, *given), path, atol=0.01)
        assert torch.allclose(model.conditions.clip, batch.conditions.clip, atol=1e-4)
        assert torch.equal(model.conditions.frames, batch.conditions.frames)


def test_the_effector_stage_asks_what_training_shows_and_replays_the_hand(encoder, monkeypatch):
    take = take_of("open")
    take = replace(take, body=None, hands={"right": take.hands["right"]})
    batch, model, steps = drawn("end_effectors", task_clips(take, POINTS)[1][0], encoder, monkeypatch)
    handling, tokens = handling_of(take), 150 // STRIDE
    found = propose(
        model, take.prop, take.track, handling.facing, handling.holding, steps, 1, torch.Generator()
    )
    assert torch.allclose(model.conditions.clip, batch.conditions.clip, atol=1e-5)
    for asked, shown in zip(model.conditions[1:], batch.conditions[1:], strict=True):
        assert torch.allclose(asked[:, :tokens], shown[:, :tokens], atol=1e-5)
    assert np.abs(found.points[0, 48:108, 1] - take.hands["right"].points[48:108]).max() < 0.002
    assert batch.weights[0, :tokens].min() > 0
    assert not batch.weights[0, tokens + 1 :].any()


def test_captions_follow_the_papers_template():
    assert [third_person(words) for words in ("use the box", "carry it", "pass the mug", "play it")] == [
        "A person uses the box.",
        "A person carries it.",
        "A person passes the mug.",
        "A person plays it.",
    ]


def test_a_table_drops_an_interrupted_take_and_maps_the_rest(tmp_path):
    Table(tmp_path, 2).add("a", [Clip(np.ones((3, 2)), {"n": 1})])
    for name, remains in (("rows.f32", b"half a row"), ("index.jsonl", b'{"key": "b", "len')):
        with (tmp_path / name).open("ab") as file:
            file.write(remains)
    Table(tmp_path, 2).add("b", [Clip(np.full((1, 2), 2)), Clip(np.full((2, 2), 3))])
    clips = Table(tmp_path, 2).clips(["b", "a"])
    assert [clip.rows[:, 1].tolist() for clip in clips] == [[2], [3, 3], [1, 1, 1]]
    assert isinstance(clips[0].rows, np.memmap)
    assert clips[2].notes == {"n": 1}
    del clips
    (tmp_path / "rows.f32").write_bytes(b"")
    with pytest.raises(CodaError, match="is damaged"):
        Table(tmp_path, 2)
