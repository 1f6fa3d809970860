"""Brings a character's mesh to about the density that the solver's spheres are fitted at. NumPy only."""

from __future__ import annotations

import numpy as np

from ..contract import Mesh

DENSE = 30_000  # vertices; a lighter mesh is kept whole
HAND_ROOM = 0.3  # metres from a wrist
CELLS = 0.003, 0.015  # metres between the vertices that stay: near a wrist, and elsewhere
EDGES = 0.016, 0.06  # metres, the longest that stay whole: on a hand, and elsewhere


def thinned(mesh: Mesh, wrists: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The numbers (N,) of the vertices that stay, and faces (F, 3) among those. wrists: (2, 3)."""
    if len(mesh.vertices) <= DENSE:
        return np.arange(len(mesh.vertices)), mesh.faces
    near = np.linalg.norm(mesh.vertices[:, None] - wrists, axis=-1).min(1, keepdims=True) < HAND_ROOM
    cells = np.c_[near, np.floor(mesh.vertices / np.where(near, *CELLS))].astype(np.int32)
    _, kept, merged = np.unique(cells.view("V16").ravel(), return_index=True, return_inverse=True)
    faces = merged[mesh.faces]
    return kept, faces[(faces != np.roll(faces, 1, 1)).all(1)]


def subdivided(mesh: Mesh, weights: np.ndarray, hand_joints: np.ndarray) -> tuple[Mesh, np.ndarray]:
    """The same surface with its long edges halved, and its weights (V, 52). New vertices come last."""
    vertices, faces = mesh.vertices, mesh.faces
    while True:
        lengths = np.linalg.norm(vertices[faces] - vertices[np.roll(faces, -1, 1)], axis=-1)
        on_hand = np.isin(weights.argmax(1), hand_joints)[faces].all(1)
        long = lengths.max(1) > np.where(on_hand, *EDGES)
        if not long.any():
            return Mesh(vertices, faces), weights
        a, b, c = np.take_along_axis(faces[long], (lengths[long].argmax(1)[:, None] + np.arange(3)) % 3, 1).T
        edges, which = np.unique(np.sort(np.c_[a, b]), axis=0, return_inverse=True)
        middle = len(vertices) + which.ravel()
        faces = np.concatenate([faces[~long], np.c_[a, middle, c], np.c_[middle, b, c]])
        vertices, weights = (np.concatenate([rows, rows[edges].mean(1)]) for rows in (vertices, weights))
