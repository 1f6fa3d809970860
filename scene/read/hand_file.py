"""Reads a recording of hands and an object from a .npz file, or from HOT3D. NumPy only."""

from __future__ import annotations

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...coda_core.contract import MODEL_FPS, Mesh
from ...coda_core.errors import CodaError
from ...coda_core.geometry.rigid import compose, transform
from ...coda_core.script.limits import LARGEST, LONGEST, SHORTEST, SMALLEST

if TYPE_CHECKING:
    from ...coda_core.recordings.hot3d_choice import Chosen

HOT3D_TABLE = "dynamic_objects.csv"  # which every recording's folder has
SIDES = ("left", "right")
NAMES = ("time", *SIDES, "object", "vertices", "faces")
WRIST_AND_TIPS = [0, 8, 12, 20, 16, 4]  # of the 21 points, in the order of FINGERS
MOST_BYTES = 500_000_000  # unpacked
HAND_LENGTHS = 0.05, 0.4  # metres, as are the next two
HEIGHTS = -0.1, 2.5
FURTHEST = 3.0  # from a wrist to the object, when they are nearest


@dataclass(frozen=True)
class Recording:
    """In metres, with Z up and the floor at z = 0."""

    name: str
    time: np.ndarray  # (T,) seconds, rising
    hands: dict[str, np.ndarray]  # by side, (T, 6, 3): the wrist and the fingertips
    poses: np.ndarray  # (T, 4, 4) of the object
    mesh: Mesh  # in the object's own frame

    def at_rate(self, fps: float) -> Recording:
        """Evenly spaced frames from the first sample, on straight lines between the samples."""
        time = self.time[0] + np.arange(int(np.ptp(self.time) * fps + 0.01) + 1) / fps

        def resampled(values: np.ndarray) -> np.ndarray:
            columns = [np.interp(time, self.time, column) for column in values.reshape(len(values), -1).T]
            return np.stack(columns, 1).reshape(len(time), *values.shape[1:])

        poses = resampled(self.poses)
        left, _, right = np.linalg.svd(poses[:, :3, :3])
        hands = {side: resampled(points) for side, points in self.hands.items()}
        return Recording(self.name, time, hands, compose(left @ right, poses[:, :3, 3]), self.mesh)


def hot3d_source(path: Path) -> Path | None:
    """The HOT3D clip or recording's folder that `path` is, or is the table of objects in."""
    if path.name == HOT3D_TABLE and path.is_file():
        return path.absolute().parent
    return path if (path / HOT3D_TABLE).is_file() or (path.suffix == ".tar" and path.is_file()) else None


def recording_of(chosen: Chosen) -> Recording:
    recording = Recording(
        chosen.name, np.arange(len(chosen.poses)) / MODEL_FPS, chosen.hands, chosen.poses, chosen.mesh
    )
    _check_sizes(recording)
    return recording


def write_recording(recording: Recording, path: Path) -> None:
    """For `read_recording` alone: the points between a wrist and its fingertips are left at zero."""
    arrays = {"time": recording.time, "object": recording.poses} | vars(recording.mesh)
    for side, points in recording.hands.items():
        arrays[side] = np.zeros((len(points), 21, 3))
        arrays[side][:, WRIST_AND_TIPS] = points
    np.savez(path, **arrays)


def read_recording(path: Path) -> Recording:
    if source := hot3d_source(path):
        from ...coda_core.recordings.hot3d_choice import Choice, choose

        return recording_of(choose(source, Choice()))
    arrays = _load(path)
    missing = [f"'{name}'" for name in NAMES if name not in arrays and name not in SIDES]
    missing += [] if arrays.keys() & SIDES else ["'right' or 'left'"]
    if missing:
        raise CodaError(
            f"{path.name} lacks {' and '.join(missing)}; it needs {', '.join(NAMES)} (one hand will do)."
        )
    time = _checked(arrays, "time", "T")
    hands = {side: _checked(arrays, side, len(time), 21, 3) for side in SIDES if side in arrays}
    recording = Recording(
        path.stem,
        _checked_time(time),
        {side: points[:, WRIST_AND_TIPS] for side, points in hands.items()},
        _checked_poses(_checked(arrays, "object", len(time), 4, 4)),
        _checked_mesh(_checked(arrays, "vertices", "V", 3), _checked(arrays, "faces", "F", 3)),
    )
    _check_sizes(recording)
    return recording


def _load(path: Path) -> dict[str, np.ndarray]:
    if not path.is_file():
        raise CodaError(f"There is no file {path}.")
    try:
        with zipfile.ZipFile(path) as archive:
            members = {
                name: archive.getinfo(f"{name}.npy") for name in NAMES if f"{name}.npy" in archive.namelist()
            }
            if sum(member.file_size for member in members.values()) > MOST_BYTES:
                raise CodaError(
                    f"{path.name} unpacks to over {MOST_BYTES // 10**6} MB; shorten or decimate it."
                )
            return {
                name: np.lib.format.read_array(archive.open(member), allow_pickle=False)
                for name, member in members.items()
            }
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        MemoryError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise CodaError(
            f"{path.name} is not a .npz file of plain arrays; "
            "write it with numpy.savez, with no pickled objects."
        ) from error


def _checked(arrays: dict[str, np.ndarray], name: str, *shape: int | str) -> np.ndarray:
    """A letter in `shape` stands for any length but zero."""
    array = arrays[name]
    if array.dtype.kind not in "fiu":
        raise CodaError(f"'{name}' holds values of type {array.dtype}; it must hold real numbers.")
    fits = (
        isinstance(wanted, str) or size == wanted for size, wanted in zip(array.shape, shape, strict=True)
    )
    if array.ndim != len(shape) or not array.size or not all(fits):
        raise CodaError(f"'{name}' has the shape {array.shape}; it must be ({', '.join(map(str, shape))}).")
    if len(broken := np.argwhere(~np.isfinite(array))):
        raise CodaError(f"'{name}' is NaN or infinite in row {broken[0, 0]}; fill the gap or drop that row.")
    return array.astype(float)


def _checked_time(time: np.ndarray) -> np.ndarray:
    if len(stuck := np.flatnonzero(np.diff(time) <= 0)):
        raise CodaError(
            f"'time' does not rise in row {stuck[0] + 1}; sort the samples and drop repeated ones."
        )
    if not SHORTEST <= np.ptp(time) <= LONGEST:
        raise CodaError(
            f"'time' spans {np.ptp(time):.4g}; it must be in seconds, and span {SHORTEST:g} to {LONGEST:g}."
        )
    return time


def _checked_poses(poses: np.ndarray) -> np.ndarray:
    turns = poses[:, :3, :3]
    bent = np.abs(turns @ np.swapaxes(turns, 1, 2) - np.eye(3)).max((1, 2)) > 0.01
    bent |= (np.linalg.det(turns) < 0) | (np.abs(poses[:, 3] - (0, 0, 0, 1)).max(1) > 1e-4)
    if bent.any():
        raise CodaError(
            f"'object' is not a rigid pose in row {bent.argmax()}; "
            "each must be a rotation without scale, with the translation in its last column."
        )
    return poses


def _checked_mesh(vertices: np.ndarray, faces: np.ndarray) -> Mesh:
    if (faces % 1).any() or faces.min() < 0 or faces.max() >= len(vertices):
        raise CodaError(
            f"'faces' must hold whole numbers from 0 to {len(vertices) - 1}, which count 'vertices'."
        )
    # Blender cannot hold a face that names one vertex twice.
    return Mesh(vertices, faces[(faces != np.roll(faces, 1, 1)).all(1)].astype(np.int64))


def _check_sizes(recording: Recording) -> None:
    for side, points in recording.hands.items():
        length = np.median(np.linalg.norm(points[:, 1:] - points[:, :1], axis=-1).max(1))
        _check_metres(f"The {side} hand", length, *HAND_LENGTHS)
    vertices = recording.mesh.vertices
    _check_metres("The object", np.ptp(vertices, axis=0).max(), SMALLEST, LARGEST)
    centres = transform(recording.poses, vertices.mean(0)[None])[:, 0]
    for side, points in recording.hands.items():
        gap = np.linalg.norm(points[:, 0] - centres, axis=1).min()
        if gap > FURTHEST:
            raise CodaError(
                f"The {side} hand stays {gap:.4g} m from the object; give both in metres, in the same world."
            )
        low, high = points[..., 2].min(), points[..., 2].max()
        if low < HEIGHTS[0] or high > HEIGHTS[1]:
            raise CodaError(
                f"The {side} hand's height runs from {low:.3g} to {high:.3g} m, "
                "out of a person's reach; Z must be up, with the floor at 0."
            )


def _check_metres(what: str, size: float, least: float, most: float) -> None:
    if not least <= size <= most:
        hint = ", which looks like millimetres" if least * 1000 <= size <= most * 1000 and size > 50 else ""
        raise CodaError(
            f"{what} is {size:.4g} long{hint}; it must be in metres, and {least:g} to {most:g} long."
        )
