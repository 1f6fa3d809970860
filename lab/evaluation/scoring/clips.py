"""What is scored: captioned requests, the clips that answer them, and the folder that keeps those."""

from __future__ import annotations

import hashlib
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from torch import Tensor

from ....coda_core.body.kinematics import forward_kinematics
from ....coda_core.body.rotations import tensor
from ....coda_core.body.skin import Skin, free_skin
from ....coda_core.contract import Request, Result, Track

FORMAT = 1  # of the kept arrays; a file of another format is made again

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Clip:
    """At 30 frames a second, in metres, in the world of its request."""

    pelvis: np.ndarray  # (T, 3)
    rotations: np.ndarray  # (T, 52, 3, 3) each joint against its parent
    track: Track

    @staticmethod
    def of(result: Result) -> Clip:
        return Clip(result.pelvis, result.rotations, result.track)

    def posed(self, skin: Skin) -> tuple[Tensor, Tensor]:
        """World rotations (T, 52, 3, 3) and positions (T, 52, 3) of the joints."""
        return forward_kinematics(tensor(self.rotations), tensor(self.pelvis), tensor(skin.joints))


@dataclass(frozen=True)
class Case:
    name: str  # fit for a file name, and unique in its benchmark
    caption: str
    request: Request
    reference: Callable[[], Clip]  # may take seconds
    retake: Callable[[], Clip] | None = None  # another reference for the same request, where one can be made

    @property
    def skin(self) -> Skin:
        return self.request.skin or free_skin()


@dataclass(frozen=True)
class Benchmark:
    name: str  # fit for a folder name; it differs whenever a case of the same name would
    reference: str  # the reference row's label
    note: str  # a sentence that says what the reference is
    test: Sequence[Case]
    train: Callable[[], Iterable[Case]]  # for the evaluator; one at a time, since a set's meshes are large


def digest(*parts: object) -> str:
    """A short name for a folder whose contents depend on `parts`: arrays, or things with a steady repr."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return hashed.hexdigest()[:10]


def kept(path: Path, compute: Callable[[], Arrays]) -> Arrays:
    """The arrays at `path`, computed and written there first if it is missing or damaged."""
    try:
        with np.load(path) as stored:
            if stored["format"] == FORMAT:
                return {name: stored[name] for name in stored.files if name != "format"}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        pass
    arrays, partial = compute(), path.with_name(f"{path.stem}.partial.npz")
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(partial, **{"format": FORMAT, **arrays})  # type: ignore[arg-type]
    partial.replace(path)
    return arrays


def kept_clip(path: Path, make: Callable[[], Clip]) -> Clip:
    def compute() -> Arrays:
        clip = make()
        arrays = {"pelvis": clip.pelvis, "rotations": clip.rotations, **vars(clip.track)}
        return {name: array.astype(np.float32) for name, array in arrays.items()}

    stored = kept(path, compute)
    return Clip(stored["pelvis"], stored["rotations"], Track(stored["base"], stored["part"]))
