"""The triangles of a binary glTF file, in its own axes. NumPy only, since Blender's side reads them."""

from __future__ import annotations

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..contract import Mesh
from ..geometry.rigid import compose, from_quaternions, merge, moved
from ..script.limits import MOST_TRIANGLES
from .files import blaming, checked_mesh, read_bytes

COMPONENTS = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
TRIANGLES = 4


def read_glb(path: Path) -> Mesh:
    """One mesh, with the vertices that texture seams had split joined again."""
    with blaming(path):
        raw = read_bytes(path)
        magic, _, _, length, _ = struct.unpack_from("<4s4I", raw)
        if magic != b"glTF":
            raise ValueError("it is not a binary glTF file")
        document, buffer = json.loads(raw[20 : 20 + length]), raw[28 + length :]
        if packed := [name for name in document.get("extensionsRequired", ()) if "mesh" in name]:
            raise ValueError(f"its mesh is packed with {packed[0]}")
        pieces = []
        for node, pose in _placed_nodes(document):
            primitives = document["meshes"][node["mesh"]]["primitives"] if "mesh" in node else []
            pieces += [
                _piece(document, buffer, p, pose) for p in primitives if p.get("mode", TRIANGLES) == TRIANGLES
            ]
            if sum(len(piece.faces) for piece in pieces) > MOST_TRIANGLES:
                raise ValueError(f"it has over {MOST_TRIANGLES:,} triangles")
        if not pieces:
            raise ValueError("it has no triangles")
    mesh = merge(pieces)
    vertices, joined = np.unique(mesh.vertices, axis=0, return_inverse=True)
    faces = joined.reshape(-1)[mesh.faces]
    return Mesh(vertices, faces[(faces != np.roll(faces, 1, 1)).all(1)])


def _placed_nodes(document: dict[str, Any]) -> list[tuple[dict[str, Any], np.ndarray]]:
    nodes = document["nodes"]
    waiting = [(number, np.eye(4)) for number in document["scenes"][document.get("scene", 0)]["nodes"]]
    reached = []
    for number, above in waiting:
        node = nodes[number]
        turn = from_quaternions(np.roll(node.get("rotation", (0, 0, 0, 1)), 1)) * node.get("scale", 1)
        own = compose(turn, np.array(node.get("translation", (0, 0, 0))))
        pose = above @ (np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else own)
        reached.append((node, pose))
        waiting += [(child, pose) for child in node.get("children", ())]
        if len(waiting) > len(nodes):
            raise ValueError("its nodes do not form a tree")
    return reached


def _piece(document: dict[str, Any], buffer: bytes, primitive: dict[str, Any], pose: np.ndarray) -> Mesh:
    def values(number: int, width: int) -> np.ndarray:
        accessor = document["accessors"][number]
        view = document["bufferViews"][accessor["bufferView"]]
        kind = np.dtype(COMPONENTS[accessor["componentType"]])
        start, stride = view.get("byteOffset", 0) + accessor.get("byteOffset", 0), view.get("byteStride", 0)
        strides = max(stride, width * kind.itemsize), kind.itemsize
        return np.ndarray((accessor["count"], width), kind, buffer[start:], 0, strides)

    vertices = values(primitive["attributes"]["POSITION"], 3)
    corners = values(primitive["indices"], 1) if "indices" in primitive else np.arange(len(vertices))
    winding = 1 if np.linalg.det(pose) > 0 else -1
    return moved(checked_mesh(vertices, corners.reshape(-1, 3)[:, ::winding]), pose)
