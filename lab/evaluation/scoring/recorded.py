"""The paper's benchmarks: the test split of ARCTIC or GRAB, with the captured motion as the reference."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path

import numpy as np

from ....coda_core.body.skeleton import INDEX, LAST_BONES
from ....coda_core.body.skin import Skin, free_skin
from ....coda_core.contract import MODEL_FPS, Prop, Request, Step, Track
from ....coda_core.errors import CodaError
from ....coda_core.geometry.rigid import compose, joint_values, transform
from ....coda_core.props.assembly import prop_moved
from ...training.datasets import Entry, Take, read_take
from ...training.recorded.splits import split_entries
from ...training.wording import third_person
from .clips import Benchmark, Case, Clip, digest
from .procedural import with_part_at

SOURCES = ("arctic", "grab")
FRAMES, FEWEST_FRAMES = 300, 90  # of a clip; the first is the paper's
LEAST_TRAVEL = 0.02  # m; a stretch in which the prop moves less shows no task
LIFTING = ("grab", "lift", "pass", "pick")  # verbs of a caption; any other uses the prop


def recorded_benchmark(
    folder: Path, smplx: Path | None, split_file: Path | None, first: int = 0, count: int | None = None
) -> Benchmark:
    """The splits are those of `coda train`. `first` and `count` choose among the test clips."""
    entries = [entry for entry in split_entries([folder], split_file) if entry.source in SOURCES]
    if len(sources := {entry.source for entry in entries}) != 1:
        held = "both ARCTIC and GRAB" if sources else "neither ARCTIC nor GRAB"
        raise CodaError(f"{folder} holds {held}; give --test the folder of one of them.")
    source = entries[0].source
    tests, trains = ([entry for entry in entries if entry.split == split] for split in ("test", "train"))
    if not (test := list(islice(_cases(tests, smplx), first, count and first + count))):
        raise CodaError(f"The test split of {folder} has no clip from number {first}; check the split.")
    note = f"The reference is {source.upper()}'s captured motion, with the free skin on its joints."
    stamps = [(entry.name, entry.split, entry.path.stat().st_size) for entry in entries]
    return Benchmark(f"{source}_{digest(stamps)}", "Real", note, test, partial(_cases, trains, smplx))


def _cases(entries: Sequence[Entry], smplx: Path | None) -> Iterator[Case]:
    for entry in entries:
        yield from cases_of(read_take(entry, smplx))


def cases_of(take: Take) -> Iterator[Case]:
    """The take in equal stretches of at most FRAMES, each in a scene of its own about the origin."""
    if take.body is None or take.prop is None or take.track is None or take.frames < FEWEST_FRAMES:
        return
    step = Step("lift" if take.caption.startswith(LIFTING) else "use", text=third_person(take.caption))
    skin, name = _skin_on(tuple(take.body.rest.flat)), re.sub(r"\W", "_", take.entry.name)
    for frames in np.array_split(np.arange(take.frames), -(-take.frames // FRAMES)):
        prop, track, shift = _staged(take.prop, Track(take.track.base[frames], take.track.part[frames]))
        travel = np.ptp(transform(track.part, (prop.part or prop.base).vertices[::3][:200]), axis=0).max()
        if travel > LEAST_TRAVEL:
            request = Request(prop, (step,), len(frames), MODEL_FPS, int(digest(name, frames), 16), skin=skin)
            clip = Clip(take.body.pelvis[frames] + shift, take.body.rotations[frames], track)
            yield Case(f"{name}_{frames[0]}", take.caption, request, partial(replace, clip))


def _staged(prop: Prop, track: Track) -> tuple[Prop, Track, np.ndarray]:
    """The prop as it stands in the first frame of `track`, its track from there, and the scene's shift."""
    shift = -transform(track.base[0], prop.base.vertices).mean(0) * [1, 1, 0]
    base, part = (compose(np.eye(3), shift) @ poses for poses in (track.base, track.part))
    if prop.joint is not None:
        prop = with_part_at(prop, float(joint_values(prop.joint, np.linalg.inv(base[:1]) @ part[:1])[0]))
    return (
        prop_moved(prop, base[0]),
        Track(base @ np.linalg.inv(base[0]), part @ np.linalg.inv(part[0])),
        shift,
    )


@lru_cache(maxsize=32)
def _skin_on(rest: tuple[float, ...]) -> Skin:
    """The free skin, drawn along to a subject's joints (52, 3), which come flattened."""
    skin, joints = free_skin(), np.reshape(rest, (-1, 3))
    moves = joints - skin.joints
    return replace(
        skin,
        vertices=skin.vertices + skin.weights @ moves,
        joints=joints,
        tips=skin.tips + moves[LAST_BONES],
        face_joints=skin.face_joints + moves[INDEX["head"]],
    )
