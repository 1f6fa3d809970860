"""Which faces of a mesh enclose something solid. The others are shells, with air on both sides."""

from __future__ import annotations

import igl
import numpy as np
from scipy.sparse import coo_array, csgraph

from ..contract import Mesh

WELD = 1e-5  # metres within which vertices are one
LATTICE, MOST_PIECES = 9, 200  # probes along each side, and pieces that get one of their own
SEEMS_INSIDE, CLOSED = 0.45, 0.97  # winding numbers
ROOMY, TALL = 0.4, 1.9  # metres from every face, and of height, from which the inside is a room's
HOLLOW = 0.07  # from every face, from which an open box is there to be reached into
SHARE = 0.08  # of the winding number at such a place, which makes a piece one of its walls


def _hashed(rows: np.ndarray) -> np.ndarray:
    return rows.astype(np.int64) @ np.array([73856093 << 20 | 1, 19349663 << 10 | 1, 83492791])


def _single(mesh: Mesh) -> np.ndarray:
    """The faces (F, 3) over welded vertices. One that is there twice, facing the same way, is there once."""
    _, first, back = np.unique(_hashed(np.rint(mesh.vertices / WELD)), return_index=True, return_inverse=True)
    faces = first[back][mesh.faces]
    turned = np.take_along_axis(faces, (faces.argmin(1)[:, None] + np.arange(3)) % 3, 1)
    return faces[np.sort(np.unique(_hashed(turned), return_index=True)[1])]


def _pieces(faces: np.ndarray, count: int) -> list[np.ndarray]:
    """The numbers of the faces of each connected piece."""
    edges = coo_array((np.ones(2 * len(faces)), (faces[:, :2].ravel(), faces[:, 1:].ravel())), (count, count))
    labels = csgraph.connected_components(edges, directed=False)[1][faces[:, 0]]
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _winding(vertices: np.ndarray, faces: np.ndarray) -> igl.FastWindingNumberBVH:
    tree = igl.FastWindingNumberBVH()
    tree.init(vertices, np.ascontiguousarray(faces, np.int64))
    return tree


def solid_winding(mesh: Mesh, surface: igl.AABB) -> igl.FastWindingNumberBVH | None:
    """The winding number of all but its shells; None if all of it is one. `surface` is the mesh's tree."""
    vertices, faces = np.ascontiguousarray(mesh.vertices, np.float64), _single(mesh)
    whole = _winding(vertices, faces)
    if np.ptp(vertices, axis=0).min() < 2 * HOLLOW:
        return whole
    pieces = sorted(_pieces(faces, len(vertices)), key=len)
    boxes = np.array(
        [(at.min(0), at.max(0)) for at in (vertices[faces[piece, :].ravel()] for piece in pieces)]
    )
    large = np.argsort(-np.sort(np.ptp(boxes, axis=1))[:, 1])[:MOST_PIECES]
    axes = np.linspace(vertices.min(0), vertices.max(0), 2 * LATTICE + 1)[1::2].T
    probes = np.r_[np.stack(np.meshgrid(*axes), -1).reshape(-1, 3), boxes[large].mean(1)]
    winding = np.abs(whole.winding_number(probes))
    probes, winding = probes[winding > SEEMS_INSIDE], winding[winding > SEEMS_INSIDE]
    if not len(probes):
        return whole
    clear = np.sqrt(surface.squared_distance(vertices, np.ascontiguousarray(mesh.faces, np.int64), probes)[0])
    in_room, in_box = clear > ROOMY, (clear > HOLLOW) & (winding < CLOSED)
    kept = np.ones(len(faces), bool)
    for number in large if (in_room | in_box).any() else ():
        own = faces[pieces[number]]
        a, b, c = vertices[own].swapaxes(0, 1)
        areas = np.cross(b - a, c - a)
        # The faces of an open piece add up to its mouth. One that only lacks its underside is solid.
        mouth = -areas.sum(0) * np.sign((areas * (a - a.mean(0))).sum() + 1e-12)
        is_open = np.linalg.norm(mouth) > 2 * (2 * HOLLOW) ** 2 and mouth[2] > -0.7 * np.linalg.norm(mouth)
        is_flat, is_tall = np.ptp(boxes[number], axis=0).min() < WELD, np.ptp(boxes[number, :, 2]) > TALL
        air = probes[(in_room & (is_tall or is_open or is_flat)) | (in_box & is_open)]
        if len(air):
            kept[pieces[number]] = np.abs(_winding(vertices, own).winding_number(air)).max() < SHARE
    return whole if kept.all() else _winding(vertices, faces[kept]) if kept.any() else None
