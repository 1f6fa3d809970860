"""Speed and memory of the pipeline, with quality beside each time."""

from __future__ import annotations

import itertools
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import igl
import numpy as np
import torch

from ...coda_core.contract import MODEL_FPS, Mesh, Quality, Request, Result, Step, Track
from ...coda_core.diffusion.model import Diffusion
from ...coda_core.geometry.rigid import joint_poses
from ...coda_core.geometry.tracks import openings
from ...coda_core.numerics.curves import ease
from ...coda_core.pack import Pack
from ...coda_core.pipeline import generate
from ...coda_core.props import example_prop
from ...coda_core.stages.effort import SETTINGS, Settings
from .shot_bench import shot_rows

FRAMES = 300
PAPER_NETWORK = {"width": 512, "hidden": 1024, "layers": 8, "heads": 4, "patch": 1, "reach": FRAMES}
PAPER_STEPS_TIMED = 8  # of its 800, in the same three phases


@dataclass(frozen=True)
class Timing:
    label: str
    seconds: float
    result: Result | None  # None for a time that was scaled up from a few steps

    def lines(self) -> str:
        text = f"{self.label}: {self.seconds:.1f} s"
        if self.result is None:
            return text
        stages = ", ".join(f"{name.lower()} {s:.2f}" for name, s in self.result.seconds_by_stage.items())
        figures = ", ".join(f"{name} {value:.2f}" for name, value in self.result.check.figures.items())
        verdict = "fails" if self.result.check.problems else "passes"
        return f"{text}\n  stages: {stages}\n  check: {verdict}; {figures}"


def bench_request(frames: int = FRAMES, quality: Quality = "final", repeats: int = 1) -> Request:
    """Open and shut the example cabinet."""
    steps = (Step("open"), Step("close")) * repeats
    return Request(example_prop("cabinet").prop, steps, frames, MODEL_FPS, quality=quality)


def _timed(
    label: str, request: Request, pack: Pack, settings: Settings | None = None
) -> tuple[Timing, Result]:
    began = time.perf_counter()
    result = generate(request, pack, lambda share, stage: None, settings)
    return Timing(label, time.perf_counter() - began, result), result


def with_one_key_moved(request: Request, result: Result, change: float) -> Request:
    """A request to re-optimize after the part's second key is dragged by `change` along its joint."""
    joint, (before, key, after), clock = request.prop.joint, result.key_frames[:3], np.arange(request.frames)
    if joint is None:
        raise ValueError("The prop has no joint to edit.")
    bump = np.minimum(ease((clock - before) / (key - before)), ease((after - clock) / (after - key)))
    part = result.track.base @ joint_poses(joint, openings(joint, result.track) + change * bump)
    return replace(request, track=Track(result.track.base, part), memory=result.memory)


def _subdivided(request: Request, triangles: int) -> Request:
    prop, meshes = request.prop, {}
    for name, mesh in (("base", prop.base), ("part", prop.part)):
        if mesh is not None:
            times = int(np.ceil(np.log(triangles / 2 / len(mesh.faces)) / np.log(4)))
            meshes[name] = Mesh(*igl.upsample(mesh.vertices, mesh.faces, times))
    return replace(request, prop=replace(prop, base=meshes["base"], part=meshes.get("part")))


def _paper_sized(pack: Pack) -> Timing:
    """Random priors of the paper's size: their time is real, their motion is not."""
    priors = {
        name: Diffusion(replace(getattr(pack, name).config, **PAPER_NETWORK))
        .eval()
        .requires_grad_(False)
        .to(pack.body.centre.device)
        for name in ("body", "left_hand", "right_hand")
    }
    for name, prior in priors.items():
        prior.centre, prior.spread = getattr(pack, name).centre, getattr(pack, name).spread
    paper = SETTINGS["paper"]
    few = replace(paper, noise_steps=PAPER_STEPS_TIMED)
    stamps: list[float] = []
    generate(
        bench_request(),
        replace(pack, **priors),
        lambda _, stage: stamps.append(time.perf_counter()) if stage == "Optimising noise" else None,
        few,
    )
    # The first stamp opens the stage, and each later one a step; the last step's end is not stamped.
    steps = [b - a for a, b in itertools.pairwise(stamps[1:])]
    seconds = (sum(steps) + steps[-1]) * paper.noise_steps / PAPER_STEPS_TIMED
    return Timing(
        f"The paper's network sizes and schedule, scaled from {len(steps)} timed steps", seconds, None
    )


def peak_memory_gb() -> float | None:
    """Of this process; None where the system does not tell."""
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def run_bench(pack: Pack, rows: tuple[str, ...]) -> Iterator[str]:
    """The report, a row at a time. A short clip comes first, to warm up as the worker does."""
    yield f"Device {pack.body.centre.device}, {torch.get_num_threads()} threads, torch {torch.__version__}"
    _timed("", bench_request(150, "draft"), pack)
    request = bench_request()
    usual, result = _timed(f"Generate {FRAMES} frames, final", request, pack)
    yield usual.lines()
    dense = _subdivided(request, 500_000) if "dense" in rows else request
    triangles = sum(len(mesh.faces) for mesh in (dense.prop.base, dense.prop.part) if mesh)
    others = {
        "draft": ("Draft", bench_request(quality="draft")),
        "reoptimize": (
            "Re-optimize after one key moves by 12 degrees",
            with_one_key_moved(request, result, np.radians(12)),
        ),
        "long": (f"{10 * FRAMES} frames", bench_request(10 * FRAMES, repeats=10)),
        "dense": (f"{triangles} triangles", dense),
        "paper": ("Paper quality, same weights", bench_request(quality="paper")),
    }
    for label, other in (job for name, job in others.items() if name in rows):
        timing = _timed(label, other, pack)[0]
        yield f"{timing.lines()}\n  {timing.seconds / usual.seconds:.2f} times Generate"
    if "steps" in rows:
        yield from shot_rows(pack)
    if peak := peak_memory_gb():
        yield f"Peak memory so far: {peak:.2f} GB"
    if "paper-size" in rows:
        timing = _paper_sized(pack)
        yield f"{timing.lines()}\n  {timing.seconds / usual.seconds:.0f} times Generate"
