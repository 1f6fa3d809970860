"""The benchmarks, the evaluator, and `coda evaluate --metrics` from end to end."""

import numpy as np
import pytest
import torch
from coda.cli import main
from coda.coda_core.body.skin import free_skin
from coda.coda_core.contract import Track
from coda.coda_core.diffusion.model import Diffusion
from coda.coda_core.geometry.rigid import compose, transform, yaw
from coda.coda_core.pack import guided_prior
from coda.coda_core.props.assembly import prop_moved
from coda.coda_core.script.limits import validate
from coda.lab.evaluation.scoring import distribution
from coda.lab.evaluation.scoring.clips import Clip, kept
from coda.lab.evaluation.scoring.evaluator import SAMPLES, describe_clip, trained_evaluator
from coda.lab.evaluation.scoring.physical import physical_figures
from coda.lab.evaluation.scoring.procedural import procedural_benchmark
from coda.lab.evaluation.scoring.recorded import cases_of, recorded_benchmark
from coda.lab.training.recorded.splits import split_entries, takes_of
from dataset_files import write_all
from dataset_files.acting import Act
from dataset_files.arms import write_arms
from dataset_files.bvh import STYLES, bvh_text


@pytest.fixture(scope="module")
def sets(tmp_path_factory):
    root = tmp_path_factory.mktemp("sets")
    write_all(root, ("arctic",))
    return root


@pytest.fixture(scope="module")
def scripted(tmp_path_factory):
    case = procedural_benchmark(range(1), 1, tmp_path_factory.mktemp("work")).test[0]
    generate = Diffusion.generate

    def only_for_steps(model, *given):
        assert model is guided_prior(), "another network than the starter's body prior made the reference"
        return generate(model, *given)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Diffusion, "generate", only_for_steps)
        return case, case.reference()


def test_the_synthetic_reference_touches_its_prop_on_feet_that_do_not_skate(scripted):
    case, clip = scripted
    found = physical_figures(clip, case.request.prop, case.skin)
    assert found["contact"] > 0.01
    assert found["depth"] < 8
    assert found["skating"] < 0.03


def test_procedural_cases_are_valid_and_fill_a_group_with_captions(tmp_path):
    benchmark = procedural_benchmark(range(68), 17, tmp_path)
    for case in benchmark.test:
        validate(case.request)
    assert distribution.group_size([case.caption for case in benchmark.test]) == 32
    assert not {case.name for case in benchmark.test} & {case.name for case in benchmark.train()}


def test_the_evaluator_sees_the_same_wherever_the_scene_stands(scripted):
    (case, clip), pose = scripted, compose(yaw(np.pi / 2), np.array([1.0, 2, 0]))
    rotations = np.concatenate([pose[:3, :3] @ clip.rotations[:, :1], clip.rotations[:, 1:]], 1)
    track = Track(*(pose @ poses @ np.linalg.inv(pose) for poses in (clip.track.base, clip.track.part)))
    moved, prop = Clip(transform(pose, clip.pelvis), rotations, track), case.request.prop
    seen = describe_clip(moved, prop_moved(prop, pose), free_skin())
    assert torch.allclose(seen, describe_clip(clip, prop, free_skin()), atol=1e-4)


def test_the_evaluator_learns_to_match_unseen_clips_and_resumes(tmp_path):
    generator, captions = torch.Generator().manual_seed(0), [f"lift thing{n % 12}" for n in range(48)]
    kinds = torch.randn(12, 1, 3, 52, 3, generator=generator).repeat(4, SAMPLES, 1, 1, 1)
    seen, unseen = kinds + 0.5 * torch.randn(2, *kinds.shape, generator=generator)

    def precision(evaluator):
        embedded = evaluator.of_motions(unseen).numpy(), evaluator.of_captions(captions).numpy()
        return distribution.r_precisions(*embedded, captions).mean()

    assert precision(trained_evaluator(seen, captions, tmp_path / "brief", 1)) < 0.6
    assert precision(trained_evaluator(seen, captions, tmp_path, 60)) > 0.95
    (checkpoint,) = tmp_path.glob("*.checkpoint")
    written = checkpoint.stat().st_mtime_ns
    assert precision(trained_evaluator(seen, captions, tmp_path, 60)) > 0.95
    assert checkpoint.stat().st_mtime_ns == written


def test_arrays_are_computed_once_unless_their_file_is_damaged(tmp_path):
    path = tmp_path / "kept.npz"
    assert kept(path, lambda: {"n": np.array(1)})["n"] == 1
    assert kept(path, lambda: {"n": np.array(2)})["n"] == 1
    path.write_bytes(path.read_bytes()[:50])
    assert kept(path, lambda: {"n": np.array(3)})["n"] == 3


def test_recorded_cases_come_from_the_test_split_alone(sets):
    benchmark = recorded_benchmark(sets / "arctic", sets / "models", None)
    tests = [e.name.replace("/", "_") for e in split_entries([sets / "arctic"]) if e.split == "test"]
    assert all(case.name.startswith(tuple(tests)) for case in benchmark.test)
    assert not next(iter(benchmark.train())).name.startswith(tuple(tests))


def test_a_stretch_from_the_middle_of_a_take_keeps_hand_and_part_together(sets, monkeypatch):
    monkeypatch.setattr("coda.lab.evaluation.scoring.recorded.FRAMES", 40)
    take = next(t for t in takes_of([sets / "arctic"], "test", sets / "models") if "use" in t.caption)
    case = list(cases_of(take))[-1]
    clip, first = case.reference(), int(case.name.rsplit("_", 1)[1])
    frames = slice(first, first + case.request.frames)
    assert first > 0
    assert clip.track.part[0] == pytest.approx(np.eye(4), abs=1e-6)
    recorded = transform(take.track.part[frames], take.prop.part.vertices) - take.body.pelvis[frames, None]
    staged = transform(clip.track.part, case.request.prop.part.vertices) - clip.pelvis[:, None]
    assert staged == pytest.approx(recorded, abs=1e-4)


def test_a_pack_is_scored_on_a_recorded_set_and_a_second_run_generates_nothing(
    sets, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr("coda.lab.evaluation.scoring.run.STEPS", 2)
    command = ["evaluate", "--props", "1", "--quality", "draft", "--device", "cpu", "--work", str(tmp_path)]
    command += ["--test", str(sets / "arctic"), "--smplx", str(sets / "models")]
    assert main(command) == 0
    table = capsys.readouterr().out
    real, pack = (line.split(" | ") for line in table.splitlines()[2:4])
    assert (real[0], pack[0]) == ("| Real", "| Pack")
    assert min(float(row[-1].strip(" |")) for row in (real, pack)) > 0  # both touch the prop
    monkeypatch.setattr(Diffusion, "generate", lambda *_: pytest.fail("a clip was made again"))
    assert main(command) == 0
    assert capsys.readouterr().out == table


def test_an_ablation_is_trained_and_scored_with_the_options_of_train(sets, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("coda.lab.evaluation.scoring.run.STEPS", 2)
    command = ["evaluate", "--props", "1", "--quality", "draft", "--work", str(tmp_path), "--ablations", "d"]
    command += [
        "--test",
        str(sets / "arctic"),
        "--train",
        "--sets",
        str(sets / "arctic"),
        "--preset",
        "paper",
    ]
    command += ["--smplx", str(sets / "models"), "--text-encoder", "step", "--device", "cpu"]
    sizes = {"width": 16, "hidden": 16, "layers": 1, "basis-points": 16, "frames": 32, "batch": 2, "steps": 2}
    assert main(command + [f"--{name}={size}" for name, size in sizes.items()]) == 0
    labels = [line.split(" | ")[0] for line in capsys.readouterr().out.splitlines()[2:5]]
    assert labels == ["| Real", "| Unablated", "| (d) No optimisation"]


def test_the_switches_give_the_pass_rates_and_the_life_beside_peoples(tmp_path, capsys):
    write_arms(tmp_path, people=5)
    (tmp_path / "body").mkdir()
    (tmp_path / "body" / "walk.bvh").write_text(bvh_text(Act("walk").at(STYLES["cmu"].fps), STYLES["cmu"]))
    command = ["evaluate", "--props", "1", "--quality", "draft", "--data", str(tmp_path)]
    assert main([*command, "--ablations", "no-noise-optimisation"]) == 0
    (checks,), (people, life) = (
        [dict(zip(heading.split(" | "), row.split(" | "), strict=True)) for row in rows]
        for heading, _, *rows in map(str.splitlines, capsys.readouterr().out.split("\n\n"))
    )
    assert checks["| Variant"] == life["| Variant"] == "| no-noise-optimisation"
    assert checks["Pass"] in ("0 of 1", "1 of 1")
    assert float(checks["Seconds a clip"]) > 0
    assert (people["| Variant"], people["Walk m/s"], people["Peak speed at %"]) == (
        "| People",
        "0.60 (1)",
        "50 (2)",
    )
    assert life["Hand peak m/s"].endswith("(1)")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--ablations", "a"], "end with --train"),
        (["--metrics", "--ablations", "g"], "no ablation 'g'"),
        (["--ablations", "no-polish", "--train", "--data", "."], "run of their own"),
        (["--train"], "--data or --sets"),
        (["--train", "--data", "."], "no BVH file"),
        (["--train", "--data", ".", "--out", "x"], "--out has no meaning"),
        (["--split-file", "a", "--train", "--sets", ".", "--split-file", "b"], "give it once"),
        (["--data", "."], "table of --ablations"),
        (["--data", ".", "--ablations", "a"], "goes after --train"),
        (["--data", "missing", "--ablations"], "no folder missing"),
        (["--data", ".", "--ablations"], "Nobody walks or reaches"),
        (["--test", "missing"], "no folder missing"),
        (["--smplx", "."], "name it with --test"),
        (["--work", "file/below"], "cannot be written to"),
    ],
)
def test_bad_options_get_one_sentence(options, words, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    assert main(["evaluate", *options]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
