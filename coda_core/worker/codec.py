"""Requests and results as bytes: an .npz of arrays beside a JSON outline, with no pickle."""

from __future__ import annotations

import io
import json
import zipfile
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from .. import contract, shot
from ..body.shape import SmplxJob

_CLASSES = {
    name: kind
    for name, kind in (vars(contract) | vars(shot)).items()
    if isinstance(kind, type) and is_dataclass(kind)
} | {"SmplxJob": SmplxJob}


def encode(value: object) -> bytes:
    """`value` is made of the classes of `contract` and `shot`, arrays, dicts, tuples and JSON's scalars."""
    arrays: dict[str, Any] = {}
    outline = json.dumps(_outline(value, arrays))
    stream = io.BytesIO()
    np.savez(stream, outline=np.frombuffer(outline.encode(), np.uint8), **arrays)
    return stream.getvalue()


def decode(data: bytes) -> Any:
    """The inverse of `encode`. Raises ValueError for bytes that it did not make."""
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return _rebuild(json.loads(arrays["outline"].tobytes()), arrays)
    except (OSError, EOFError, KeyError, TypeError, zipfile.BadZipFile) as error:
        raise ValueError("not an encoded value") from error


def _outline(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    if isinstance(value, np.generic):
        return value.item()
    if is_dataclass(value):
        members = {field.name: _outline(getattr(value, field.name), arrays) for field in fields(value)}
        return {"class": type(value).__name__, "members": members}
    if isinstance(value, dict):
        return {"members": {key: _outline(member, arrays) for key, member in value.items()}}
    if isinstance(value, tuple | list):
        return [_outline(member, arrays) for member in value]
    return value


def _rebuild(outline: Any, arrays: Any) -> Any:
    if isinstance(outline, list):
        return tuple(_rebuild(member, arrays) for member in outline)
    if not isinstance(outline, dict):
        return outline
    if "array" in outline:
        return arrays[outline["array"]]
    members = {key: _rebuild(member, arrays) for key, member in outline["members"].items()}
    return _CLASSES[outline["class"]](**members) if "class" in outline else members
