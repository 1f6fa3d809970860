"""The one loop: other losses, precision, resuming, curves, and several processes."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from coda.coda_core.diffusion.denoiser import Conditions, Config
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.errors import CodaError
from coda.coda_core.pack import write_tensors
from coda.lab.training import loop, ranks
from coda.lab.training.loop import Batch, Lesson, fit
from coda.lab.training.losses import squared_error
from safetensors.torch import load_file
from torch.nn.utils import parameters_to_vector
from torchrun import torchrun


@pytest.fixture(autouse=True)
def frequent_saves(monkeypatch):
    monkeypatch.setattr(loop, "SAVE_EVERY", 5)


def tiny(width=16):
    torch.manual_seed(0)
    return Diffusion(Config(3, width, hidden=16, layers=1, heads=2, dropout=0.1))


def twos(rng):
    return Batch(torch.tensor(2 + 0.1 * rng.normal(size=(4, 8, 3))).float(), Conditions())


LESSON = Lesson(twos, 20, 0.02, loss=squared_error, validation=twos, optimiser="adamw", constant_rate=True)


def breaking(lesson, after):
    left = iter(range(after))

    def draw(rng):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return lesson.draw(rng)

    return replace(lesson, draw=draw)


def trained(lesson, checkpoint, model=None, **options):
    model = model or tiny()
    fit(model, lesson, checkpoint, "test", **options)
    return parameters_to_vector(model.parameters()).detach()


def curve(folder, name):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    return [(event.step, event.value) for event in EventAccumulator(str(folder)).Reload().Scalars(name)]


def line():
    torch.manual_seed(0)
    return torch.nn.Linear(3, 1)


def points(rng):
    return torch.tensor(rng.normal(size=(8, 3))).float()


def line_error(model, batch, generator):
    return (model(batch)[:, 0].float() - (batch * torch.tensor([1.0, -2, 3])).sum(1)).square().mean()


LINE = Lesson(points, 12, 0.05, 0.01, loss=line_error, optimiser="adamw", constant_rate=True)


def line_by_torch(draws):
    """What torch's own AdamW makes of LINE, with `draws` batches joined into each step's."""
    model = line()
    optimiser = torch.optim.AdamW(model.parameters(), LINE.rate, weight_decay=LINE.decay)
    for step in range(LINE.steps):
        optimiser.zero_grad()
        batch = torch.cat([points(np.random.default_rng(step * draws + n)) for n in range(draws)])
        line_error(model, batch, None).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
    return parameters_to_vector(model.parameters()).detach()


@pytest.mark.parametrize("accumulate", [1, 3])
def test_any_model_with_its_own_loss_learns_as_under_torchs_adamw(tmp_path, accumulate):
    weights = trained(replace(LINE, accumulate=accumulate), tmp_path / "c", line(), precision="fp32")
    assert torch.allclose(weights, line_by_torch(accumulate), atol=1e-5)


@pytest.mark.parametrize(("precision", "kind"), [("bf16", torch.bfloat16), ("fp16", torch.float16)])
def test_mixed_precision_learns_and_resumes_exactly(tmp_path, precision, kind):
    model, seen = tiny(), set()
    model.denoiser.read.register_forward_hook(lambda module, given, made: seen.add(made.dtype))
    lesson = replace(LESSON, steps=40)
    whole = trained(lesson, tmp_path / "whole", model, precision=precision)
    assert (seen, whole.dtype) == ({kind}, torch.float32)
    assert (model.generate(torch.zeros(1, 8, 3), 2) - 2).abs().max() < 0.4
    with pytest.raises(KeyboardInterrupt):
        trained(breaking(lesson, 13), tmp_path / "broken", precision=precision)
    assert torch.equal(trained(breaking(lesson, 30), tmp_path / "broken", precision=precision), whole)


def test_the_scaler_saves_gradients_that_float16_would_lose(tmp_path):
    faint = replace(LINE, loss=lambda *given: 1e-8 * line_error(*given), decay=0)
    start = parameters_to_vector(line().parameters())
    exact, half = (
        trained(faint, tmp_path / name, line(), precision=name) - start for name in ("fp32", "fp16")
    )
    assert exact.abs().max() > 0.1
    assert torch.allclose(half, exact, atol=0.01)


def test_tensorboard_reads_one_unbroken_curve_of_a_resumed_run(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        trained(breaking(LESSON, 13), tmp_path / "c", logs=tmp_path)
    trained(LESSON, tmp_path / "c", logs=tmp_path)
    training, validation = (curve(tmp_path / "test", f"loss/{name}") for name in ("train", "validation"))
    assert [step for step, _ in training] == list(range(1, 21))
    assert [step for step, _ in validation] == [5, 10, 15, 20]
    assert training[-1][1] < 0.2 * training[0][1]
    assert validation[-1][1] < 0.5 * validation[0][1]


def test_a_run_at_a_constant_rate_can_be_made_longer_but_not_shorter(tmp_path):
    trained(replace(LESSON, steps=7), tmp_path / "c")
    assert torch.equal(trained(breaking(LESSON, 13), tmp_path / "c"), trained(LESSON, tmp_path / "whole"))
    with pytest.raises(CodaError, match="at step 20, past 7"):
        trained(replace(LESSON, steps=7), tmp_path / "c")


def test_another_runs_checkpoint_is_refused_and_kept(tmp_path):
    path, lesson, shifted = tmp_path / "c", Lesson(twos, 2, data="a"), tiny()
    trained(lesson, path)
    kept = path.read_bytes()
    shifted.centre += 1
    for other, model, cause in [
        (replace(lesson, rate=0.5), tiny(), "rate 0.003, not 0.5"),
        (replace(lesson, steps=3), tiny(), "steps 2, not 3"),
        (replace(lesson, data="b"), tiny(), "other data"),
        (lesson, shifted, "other data"),
        (lesson, tiny(32), "width 16, not 32"),
    ]:
        with pytest.raises(CodaError, match=f"was made with {cause}"):
            trained(other, path, model)
    assert path.read_bytes() == kept
    path.write_bytes(kept[:100])
    with pytest.raises(CodaError, match="is damaged"):
        trained(lesson, path)


def test_a_checkpoint_of_the_first_release_resumes_if_it_fits(tmp_path):
    whole = trained(Lesson(twos, 2), tmp_path / "new")
    write_tensors(load_file(tmp_path / "new"), tmp_path / "old")
    assert torch.equal(trained(breaking(Lesson(twos, 2), 0), tmp_path / "old"), whole)
    with pytest.raises(CodaError, match="a model of another size"):
        trained(Lesson(twos, 2), tmp_path / "old", tiny(32))


def test_a_diverged_run_keeps_its_last_good_checkpoint(tmp_path):
    trained(replace(LINE, steps=5), tmp_path / "c", line())
    with pytest.raises(CodaError, match="diverged"):
        trained(replace(LINE, draw=lambda rng: points(rng) * torch.nan), tmp_path / "c", line())
    assert load_file(tmp_path / "c")["step"] == 5


def in_each_process(folder):
    loop.SAVE_EVERY, report = 5, {}

    def refuse():
        raise CodaError("from the first")

    with ranks.together(torch.device("cpu")):
        own, lesson = folder / str(ranks.rank()), replace(LESSON, accumulate=2)
        own.mkdir()
        report["line"] = trained(LINE, own / "line", line(), precision="fp32", logs=own).tolist()
        report["whole"] = trained(lesson, folder / "whole").tolist()
        with pytest.raises(KeyboardInterrupt):
            trained(breaking(lesson, 26), folder / "broken")
        report["resumed"] = trained(breaking(lesson, 20), folder / "broken").tolist()
        with pytest.raises(CodaError, match="from the first"):
            ranks.on_first(refuse)
        with pytest.raises(CodaError, match="another one for process 1"):
            ranks.require_shared(own)
        (folder / f"{ranks.rank()}.json").write_text(json.dumps(report))


def test_two_processes_share_the_batch_write_once_and_resume_exactly(tmp_path):
    torchrun("--no-python", sys.executable, __file__, tmp_path)
    first, second = (json.loads((tmp_path / f"{rank}.json").read_text()) for rank in (0, 1))
    assert first == second
    assert first["resumed"] == first["whole"]
    assert np.allclose(first["line"], line_by_torch(2), atol=1e-5)
    assert not np.allclose(first["line"], line_by_torch(1), atol=1e-3)
    assert len(curve(tmp_path / "0" / "test", "loss/train")) == LINE.steps
    assert not list((tmp_path / "1").iterdir())


if __name__ == "__main__":
    in_each_process(Path(sys.argv[1]))
