"""The pickles that ARCTIC, GRAB, CAMS and MANO require, read as arrays and plain data alone.

No name in a pickle is imported. Each known one gets a function of this module, and any other is refused.
"""

from __future__ import annotations

import math
import pickle
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np

from ....coda_core.recordings.files import check_size

INERT_PACKAGES = ("trimesh", "chumpy", "scipy", "networkx", "rtree", "easydict")  # and what meshes cache
STORAGES = {
    "Float": "f4", "Double": "f8", "Half": "f2", "Long": "i8", "Int": "i4", "Short": "i2", "Char": "i1",
    "Byte": "u1", "Bool": "b1",
}  # fmt: skip


class Inert(dict):
    """Stands in for an object: it keeps the attributes as items, and does nothing."""

    def __init__(self, *_: Any) -> None:
        pass

    def __setstate__(self, state: Any) -> None:
        self.update(state if isinstance(state, dict) else {})


class _Type:
    """Stands in for a dtype, whose own pickled state could pass off bytes as pointers."""

    def __init__(self, code: str, *_: Any) -> None:
        if not re.fullmatch(r"[biufSUO]\d+", code):
            raise ValueError(f"it holds an array of the type {code!r}, which is not plain data")
        self.dtype = np.dtype("O" if code[0] == "O" else code)

    def __setstate__(self, state: tuple) -> None:
        self.dtype = self.dtype.newbyteorder(state[1])


class _Array(np.ndarray):
    def __setstate__(self, state: Any) -> None:
        version, shape, kind, fortran, content = state
        if kind.dtype.hasobject and len(content) != math.prod(shape):
            raise ValueError("it holds an array with items missing")
        super().__setstate__((version, shape, kind.dtype, fortran, content))


def _latin(text: str | bytes, *_: Any) -> bytes:
    return text.encode("latin1") if isinstance(text, str) else text


def _tensor(storage: np.ndarray, offset: int, shape: tuple, strides: tuple, *_: Any) -> np.ndarray:
    size = storage.itemsize
    if storage.dtype.hasobject or min((offset, *strides)) < 0:
        raise ValueError("it holds a malformed tensor")
    check_size(math.prod(shape) * size)
    return np.ndarray(shape, storage.dtype, storage, offset * size, [step * size for step in strides])


KNOWN: dict[str, Any] = {
    "numpy.dtype": _Type,
    "numpy._reconstruct": lambda *_: _Array(0),
    "numpy.scalar": lambda kind, raw: np.frombuffer(_latin(raw), kind.dtype)[0],
    "numpy._frombuffer": lambda raw, kind, shape, order: np.frombuffer(raw, kind.dtype).reshape(
        shape, order=order
    ),
    "torch._rebuild_tensor_v2": _tensor,
    "torch._rebuild_parameter": lambda tensor, *_: tensor,
    "_codecs.encode": _latin,
    "builtins.bytes": lambda: b"",
    "collections.OrderedDict": lambda items=(): dict(items),
    **{f"torch.{name}Storage": code for name, code in STORAGES.items()},
    **dict.fromkeys(("numpy.ndarray", "collections.defaultdict", "copyreg._reconstructor"), Inert),
    # A trimesh pickles a bound method, by way of getattr.
    **{f"builtins.{name}": Inert for name in ("getattr", "object", "set", "frozenset", "dict", "list")},
}


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        package = {"__builtin__": "builtins", "copy_reg": "copyreg"}.get(package, package)
        if package in INERT_PACKAGES:
            return Inert
        if f"{package}.{name}" not in KNOWN:
            raise ValueError(f"its pickle asks for {module}.{name}, and only arrays and plain data are read")
        return KNOWN[f"{package}.{name}"]


def read_pickle(file: IO[bytes]) -> Any:
    return _Unpickler(file, encoding="latin1").load()


def read_npy(file: IO[bytes], pickled: bool = True) -> Any:
    """An array, or the one value of an array with no axes."""
    format_ = np.lib.format
    header = (
        format_.read_array_header_1_0 if format_.read_magic(file) == (1, 0) else format_.read_array_header_2_0
    )
    shape, _, dtype = header(file)
    check_size(math.prod(shape) * dtype.itemsize)
    if dtype.hasobject and pickled:
        array = read_pickle(file)
    elif dtype.hasobject:
        raise ValueError("it holds a pickle where plain numbers belong")
    else:
        file.seek(0)
        array = format_.read_array(file, allow_pickle=False)
    return array if array.ndim else array.item()


def read_npz(path: Path, keys: Iterable[str], pickled: bool = False) -> dict[str, Any]:
    """Those of `keys` that the file has. The rest is not unpacked."""
    with zipfile.ZipFile(path) as archive:
        present = set(archive.namelist())
        return {
            key: read_npy(_open(archive, f"{key}.npy"), pickled) for key in keys if f"{key}.npy" in present
        }


def read_torch(path: Path) -> Any:
    """What `torch.save` wrote, with arrays for tensors."""
    with zipfile.ZipFile(path) as archive:
        top, storages = archive.namelist()[0].partition("/")[0], {}

        class WithStorages(_Unpickler):
            def persistent_load(self, identity: tuple) -> np.ndarray:
                _, code, key, *_ = identity
                if key not in storages:
                    storages[key] = np.frombuffer(
                        _open(archive, f"{top}/data/{key}").read(), _Type(code).dtype
                    )
                return storages[key]

        return WithStorages(_open(archive, f"{top}/data.pkl")).load()


def _open(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    check_size(archive.getinfo(name).file_size)
    return archive.open(name)
