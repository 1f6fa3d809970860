"""Which branches of a prop's hierarchy are moving parts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...contract import Joint, Mesh
from ..rigid import merge
from .evidence import Evidence, Option, Role, words_of
from .find import as_joint, best_option, surveyed
from .survey import UP, Survey

MOVING_WORDS = ("door", "lid", "drawer", "hatch", "flap", "cover", "screen", "gate", "slid", "shutter")
FIXED_WORDS = ("handle", "knob", "frame", "doorway", "body", "base", "shelf", "leg", "foot", "spout", "hinge")
SMALLEST = 0.1  # of the prop's diagonal, for a branch that nothing else speaks for
MOST_TRIED = 24


@dataclass(frozen=True)
class Piece:
    """One object of the prop. Its evidence takes `name` when it has none of its own."""

    name: str
    mesh: Mesh | None = None  # its own, without its children's, in world space
    parent: int | None = None  # index in the same list; None or -1 for a root
    evidence: Evidence = field(default_factory=Evidence)


@dataclass(frozen=True)
class Candidate:
    """A piece that moves, with everything below it."""

    index: int
    name: str
    joint: Joint
    role: Role
    centre: np.ndarray  # (3,)
    outward: np.ndarray  # (3,) toward the side from which it is used
    score: float


def _branches(pieces: Sequence[Piece]) -> dict[frozenset[int], list[int]]:
    """Each set of meshes that hangs from one piece, with the pieces it hangs from, outermost first."""
    below: list[set[int]] = [set() for _ in pieces]
    depths = [0] * len(pieces)
    for index, piece in enumerate(pieces):
        above: int | None = index
        while above is not None and above >= 0 and depths[index] <= len(pieces):
            if piece.mesh is not None and len(piece.mesh.faces):
                below[above].add(index)
            above, depths[index] = pieces[above].parent, depths[index] + 1
    branches: dict[frozenset[int], list[int]] = {}
    for index in sorted(range(len(pieces)), key=depths.__getitem__):
        if below[index]:
            branches.setdefault(frozenset(below[index]), []).append(index)
    return branches


def _is_rigged(evidence: Evidence) -> bool:
    return any(value is not None for value in (evidence.kind, evidence.axis, evidence.pivot, evidence.limits))


def _named(name: str) -> int:
    """1 for a moving part's name, -1 for a fixed one's. The last telling word decides: "door handle"."""
    for word in reversed(words_of(name)):
        if word.startswith(FIXED_WORDS) and word != "hinge":
            return -1
        if word.startswith(MOVING_WORDS) or "door" in word:
            return 1
    return 0


def _could_move(survey: Survey, named: bool) -> bool:
    """Is it shaped and placed like a door, lid or drawer, and not like a handle, a shelf or the carcass?"""
    body = survey.body
    if body.fill() < (0.3 if named else 0.88) or body.span < 0.1 * body.size.max():
        return False
    upright_leaf = abs(body.axes[body.thin] @ UP) < 0.6 and body.size[body.thin] < 0.3 * body.span
    if not upright_leaf and survey.part.points[:, 2].min() <= survey.base.points[:, 2].min() + 1e-3:
        return False  # the prop stands on it
    faces = [body.thin] if upright_leaf or body.size[body.thin] < 0.1 * body.span else range(3)
    return named or any(
        np.isinf(survey.beyond(axis, side)).mean() > 0.6 for axis in faces for side in (-1, 1)
    )


def _merged(pieces: Sequence[Piece], indices: frozenset[int]) -> Mesh:
    return merge([mesh for index in sorted(indices) if (mesh := pieces[index].mesh)])


def _judged(
    pieces: Sequence[Piece], chain: list[int], base: Mesh, part: Mesh, obstacles: Mesh | None
) -> tuple[Candidate, bool] | None:
    """The piece of `chain` that best moves `part`, and whether anything shows that it is meant to."""
    name = " ".join(pieces[index].evidence.name or pieces[index].name for index in chain)
    rigged = [index for index in chain if _is_rigged(pieces[index].evidence)]
    named = max((_named(pieces[index].name) for index in chain), key=lambda value: (value != 0, value))
    survey = surveyed(base, part, pieces[(rigged or chain)[0]].evidence, obstacles)
    if survey is None or not (rigged or (named >= 0 and _could_move(survey, named > 0))):
        return None
    options: dict[int, Option] = {}
    for index in rigged[:1] or chain:
        survey.evidence = replace(pieces[index].evidence, name=name)
        if option := best_option(survey):
            options[index] = option
    if not options:
        return None
    index = max(options, key=lambda index: round(options[index].score, 1))
    option, body = options[index], survey.body
    share = body.diagonal / np.linalg.norm(np.ptp(np.r_[base.vertices, part.vertices], axis=0))
    meant = bool(rigged) or named > 0 or (option.marked and option.score > 3)
    if not meant and (share < 0.5 or option.score < 3):
        return None
    score = 20 * bool(rigged) + 3 * named + min(option.score, 8) / 4 + 4 * float(share)
    joint = as_joint(option)
    return Candidate(index, pieces[index].name, joint, option.role, body.centre, option.outward, score), meant


def rank_parts(pieces: Sequence[Piece], obstacles: Mesh | None = None) -> list[Candidate]:
    """The prop's likely moving parts, best first; empty for a rigid prop.

    No part lies inside another: a door's handle goes with the door, and an empty that groups a door's
    meshes is the part, while one that groups two doors is not.
    """
    branches = _branches(pieces)
    everything = frozenset().union(*branches)
    corners = {i: (m.vertices.min(0), m.vertices.max(0)) for i in everything if (m := pieces[i].mesh)}

    def size(meshes: frozenset[int]) -> float:
        return float(np.linalg.norm(np.ptp(np.concatenate([corners[index] for index in meshes]), axis=0)))

    def promise(meshes: frozenset[int]) -> float:
        chain = [pieces[index] for index in branches[meshes]]
        spoken_for = max(2 * _is_rigged(piece.evidence) + (_named(piece.name) > 0) for piece in chain)
        return spoken_for + size(meshes) / max(size(everything), 1e-9)

    promising = [meshes for meshes in branches if meshes != everything and promise(meshes) > SMALLEST]
    tried = sorted(promising, key=promise, reverse=True)[:MOST_TRIED]
    found: dict[frozenset[int], tuple[Candidate, bool]] = {}
    for meshes in sorted(tried, key=len, reverse=True):
        if any(
            meshes < other and meant and not _may_group(pieces, part)
            for other, (part, meant) in found.items()
        ):
            continue
        base, part = _merged(pieces, everything - meshes), _merged(pieces, meshes)
        if judged := _judged(pieces, branches[meshes], base, part, obstacles):
            found[meshes] = judged
    meant_only = {meshes: part for meshes, (part, meant) in found.items() if meant}
    kept = meant_only or {meshes: part for meshes, (part, _) in found.items()}
    for meshes in sorted(kept, key=len, reverse=True):
        inner = [other for other in kept if other < meshes]
        sizes = [size(other) / size(meshes) for other in inner]
        is_group = sum(0.35 < share < 0.97 for share in sizes) >= 2 and _apart(
            [kept[other] for other in inner]
        )
        if meshes in kept:
            for other in [meshes] if is_group else inner:
                del kept[other]
    return sorted(kept.values(), key=lambda part: -round(part.score, 3))


def _may_group(pieces: Sequence[Piece], part: Candidate) -> bool:
    piece = pieces[part.index]
    return piece.mesh is None and not _is_rigged(piece.evidence)


def _apart(parts: list[Candidate]) -> bool:
    """Are these peers side by side, like two doors, and not layers of one, like a door and its liner?"""
    return len({part.role for part in parts}) == 1 or all(_named(part.name) > 0 for part in parts)
