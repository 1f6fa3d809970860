"""Reading other people's files, so that a bad one is named with its cause. NumPy only."""

from __future__ import annotations

import codecs
import csv
import json
import pickle
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..contract import Mesh
from ..errors import CodaError

MOST_BYTES = 4_000_000_000  # in one file, or one member of an archive
WRONG_CONTENT = (ValueError, TypeError, IndexError, AttributeError, OverflowError, RuntimeError, MemoryError)
DAMAGE = (
    EOFError,
    csv.Error,
    pickle.UnpicklingError,
    struct.error,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)


class SetUpError(CodaError):
    """A model file or a package is lacking. No take is at fault, so leaving takes out does not help."""


@contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """Turns what goes wrong inside into a CodaError about `path`. A ValueError's text is the cause."""
    try:
        yield
    except (OSError, KeyError, *WRONG_CONTENT, *DAMAGE) as error:
        raise CodaError(f"{path} cannot be used: {_cause(error)}; replace it or leave it out.") from error


def _cause(error: Exception) -> str:
    text = " ".join(str(error).split())[:300].rstrip(".")
    if isinstance(error, FileNotFoundError):
        return "it is missing"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    if isinstance(error, KeyError):
        return f"it has no {text}"
    if isinstance(error, UnicodeDecodeError):
        return "it is not UTF-8 text"
    if isinstance(error, json.JSONDecodeError):
        return f"it is not valid JSON ({text})"
    return f"it is damaged or cut short ({text})" if isinstance(error, DAMAGE) else text


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise ValueError(f"it holds over {MOST_BYTES / 1e9:g} GB")


def read_bytes(path: Path) -> bytes:
    check_size(path.stat().st_size)
    return path.read_bytes()


def decoded(raw: bytes | bytearray, errors: str = "strict") -> str:
    """UTF-8, or UTF-16 where a byte-order mark says so, as spreadsheets and PowerShell write."""
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return raw.decode("utf-16" if wide else "utf-8-sig", errors)


def read_json(path: Path) -> Any:
    with blaming(path):
        return json.loads(read_bytes(path))


def numbers(value: Any, name: str, *shape: int | None) -> np.ndarray:
    """`value` as finite floats of that shape, in which None is any length but zero."""
    try:
        array = np.asarray(value, float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"'{name}' is not an array of numbers") from error
    fits = (wanted in (None, size) for size, wanted in zip(array.shape, shape, strict=True))
    if array.ndim != len(shape) or not array.size or not all(fits):
        raise ValueError(f"'{name}' has the shape {array.shape}, not {str(shape).replace('None', 'N')}")
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0]
        raise ValueError(f"'{name}' is NaN or infinite in row {row}")
    return array


def checked_mesh(vertices: Any, faces: Any) -> Mesh:
    points, corners = numbers(vertices, "vertices", None, 3), numbers(faces, "faces", None, 3)
    if corners.min() < 0 or corners.max() >= len(points):
        raise ValueError("its faces name vertices that it does not have")
    return Mesh(points, corners.astype(np.int64))


def read_mesh(path: Path) -> Mesh:
    """An OBJ or PLY file, with its vertices in the file's order."""
    try:
        import trimesh
    except ImportError as error:
        raise SetUpError(
            "ARCTIC and GRAB need the trimesh package; install it with: pip install trimesh"
        ) from error
    with blaming(path):
        if path.suffix not in (".obj", ".ply"):
            raise ValueError("it is neither OBJ nor PLY")
        check_size(path.stat().st_size)
        mesh: Any = trimesh.load_mesh(path, process=False, maintain_order=True, skip_materials=True)
        return checked_mesh(mesh.vertices, mesh.faces)


def found(folder: Path, pattern: str, depth: int) -> Iterator[Path]:
    """The matches in `folder` and up to `depth` folders down, without hidden ones such as macOS's `._`."""
    for level in range(depth + 1):
        for path in folder.glob("*/" * level + pattern):
            if not any(part.startswith(".") for part in path.relative_to(folder).parts):
                yield path
