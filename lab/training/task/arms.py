"""Reads the files of marked arms, `arms/<source>/<person>_*.npz`, for the path of each hand."""

from __future__ import annotations

from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ....coda_core.contract import MODEL_FPS
from ....coda_core.errors import CodaError
from ....coda_core.numerics.curves import interpolate

ON_HAND = "HAN"  # in the name of each marker on the back of the hand
SECONDS = 0.1, 3600.0  # the shortest and the longest recording
WIDEST = 5.0  # metres that a hand may cover; more means another unit


def tracked_arms(folder: Path) -> list[tuple[str, np.ndarray]]:
    """Each recording's person, and the path (T, 3) of the hand at 30 fps. The folder may be missing."""
    paths = sorted(folder.glob("*/*.npz"))
    if not paths and any(folder.rglob("*.npz")):
        raise CodaError(f"{folder} has its .npz files at the wrong depth; put them in one folder within it.")
    hands = [(path.stem.split("_")[0], _read_hand(path)) for path in paths]
    return [(person, hand) for person, hand in hands if hand is not None]


def _read_hand(path: Path) -> np.ndarray | None:
    """None for a file without times: a still pose, for calibration."""
    try:
        with np.load(path) as stored:
            markers = stored["markers"]
            if "time" not in stored:
                return None
            markers = markers[:, np.char.find(stored["names"], ON_HAND) >= 0].astype(float)
            time = stored["time"]
        fault = _fault(markers, time)
    except (OSError, EOFError, BadZipFile, KeyError, TypeError, ValueError, IndexError) as error:
        raise CodaError(f"{path} needs the arrays markers, names and time; mend or remove it.") from error
    if fault:
        raise CodaError(f"{path} {fault}; mend or remove it.")
    return interpolate(np.arange(time[0], time[-1], 1 / MODEL_FPS), time, markers.mean(1))


def _fault(markers: np.ndarray, time: np.ndarray) -> str:
    if markers.shape[2:] != (3,) or time.shape != (len(markers),):
        return "needs markers of the shape (T, N, 3) and time of the shape (T,)"
    if not markers.shape[1]:
        return f"has no marker with {ON_HAND} in its name"
    if not np.isfinite(markers).all():
        return "has gaps in the hand's markers"
    if not ((np.diff(time) > 0).all() and SECONDS[0] <= time[-1] - time[0] <= SECONDS[1]):
        return f"needs times in seconds that rise, over {SECONDS[0]:g} s to an hour"
    if np.ptp(markers, axis=0).max() > WIDEST:
        return "is not in metres"
    return ""
