"""The character's travel in an export: given to a root that her rig lacks, or taken out."""

from __future__ import annotations

import numpy as np

from ...coda_core.geometry.rigid import compose
from ..blender.movers import Mover
from .nodes import STILL, Node, Recording


def under_object(recording: Recording) -> Node:
    """A root in the place of the rig's object, with her top bones under it. It follows the body's travel."""
    body = recording.character
    standing = Node(Mover(body.mover.owner), recording.stance, recording.stances)
    root = Node(
        standing.mover, standing.rest, _travelling(body, recording), children=[body, *recording.beside]
    )
    body.children = [child for child in body.children if child not in recording.beside]
    riders = list(recording.beside)
    while riders:  # such as IK roots, which would stay behind
        if (node := riders.pop()).drift_on(standing).max() < STILL:
            node.worlds = root.worlds @ np.linalg.inv(root.rest) @ node.rest
            riders += node.children
    return root


def hold_in_place(root: Node, recording: Recording) -> None:
    """All is seen from where the root stands, so the hands still hold the things."""
    back, standing = np.linalg.inv(_travelling(root, recording)), np.linalg.inv(recording.stances)
    left = {
        node
        for top in recording.beside
        for node, _ in top.walk()
        if np.ptp(standing @ node.worlds, axis=0).max() < STILL
    }
    for top in (root, *recording.props):
        for node, _ in top.walk():
            node.worlds = (standing if node in left else back) @ node.worlds


def _travelling(node: Node, recording: Recording) -> np.ndarray:
    """(T, 4, 4) the rig's stance, moved over the floor as far as the node is from its rest."""
    now = np.linalg.inv(recording.stances) @ node.worlds
    shift = now[:, :3, 3] - (np.linalg.inv(recording.stance) @ node.rest)[:3, 3]
    return np.asarray(recording.stances @ compose(np.eye(3), shift * (1, 1, 0)))
