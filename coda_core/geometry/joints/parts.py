"""Which branches of a prop's hierarchy are moving parts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...contract import Joint, Mesh
from ..rigid import merge
from .evidence import Evidence, Option, Role, words_of
from .find import as_joint, best_option, surveyed
from .survey import UP, Survey

MOVING_WORDS = ("door", "lid", "drawer", "hatch", "flap", "cover", "screen", "gate", "slid", "shutter")
FIXED_WORDS = ("handle", "knob", "frame", "doorway", "body", "base", "shelf", "leg", "foot", "spout")
SMALLEST = 0.1  # of the prop's diagonal, for a branch that nothing else speaks for
SOUND = 2.0  # the least score of a joint on a branch that nothing else speaks for
MOST_TRIED = 24

Branch = frozenset[int]  # the pieces with meshes at and below one piece
Sizer = Callable[[Branch], float]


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


def _branches(pieces: Sequence[Piece]) -> dict[Branch, list[int]]:
    """Each set of meshes that hangs from one piece, with the pieces it hangs from, outermost first."""
    below: list[set[int]] = [set() for _ in pieces]
    depths = [0] * len(pieces)
    for index, piece in enumerate(pieces):
        above: int | None = index
        while above is not None and above >= 0 and depths[index] <= len(pieces):
            if piece.mesh is not None and len(piece.mesh.faces):
                below[above].add(index)
            above, depths[index] = pieces[above].parent, depths[index] + 1
    branches: dict[Branch, list[int]] = {}
    for index in sorted(range(len(pieces)), key=depths.__getitem__):
        if below[index]:
            branches.setdefault(frozenset(below[index]), []).append(index)
    return branches


def _is_rigged(evidence: Evidence) -> bool:
    return any(value is not None for value in (evidence.kind, evidence.axis, evidence.pivot, evidence.limits))


def _named(name: str) -> int:
    """1 for a moving part's name, -1 for a fixed one's. The last telling word decides: "door handle"."""
    for word in reversed(words_of(name)):
        if word.startswith(FIXED_WORDS):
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
    return named or any(survey.is_exposed(axis, side) for axis in faces for side in (-1, 1))


def _merged(pieces: Sequence[Piece], indices: Branch) -> Mesh:
    return merge([mesh for index in sorted(indices) if (mesh := pieces[index].mesh)])


def _judged(
    pieces: Sequence[Piece],
    chain: list[int],
    base: Mesh,
    part: Mesh,
    obstacles: Mesh | None,
    known: bool = False,
) -> tuple[Candidate, bool] | None:
    """The piece of `chain` that best moves `part`, and whether it is `known` or shown to be meant to."""
    name = " ".join(pieces[index].evidence.name or pieces[index].name for index in chain)
    rigged = [index for index in chain if _is_rigged(pieces[index].evidence)]
    named = max((_named(pieces[index].name) for index in chain), key=lambda value: (value != 0, value))
    survey = surveyed(base, part, pieces[(rigged or chain)[0]].evidence, obstacles)
    if survey is None or not (known or rigged or (named >= 0 and _could_move(survey, named > 0))):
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
    meant = known or bool(rigged) or named > 0 or (option.marked and option.score > SOUND)
    if not meant and (share < 0.5 or option.score < SOUND):
        return None
    score = 20 * bool(rigged) + 3 * named + min(option.score, 8) / 4 + 4 * float(share)
    joint = as_joint(option)
    return Candidate(index, pieces[index].name, joint, option.role, body.centre, option.outward, score), meant


def read_part(chain: Sequence[Piece], base: Mesh, part: Mesh, obstacles: Mesh | None) -> Candidate | None:
    """The joint of what is known to move. `chain`: the objects that could move it, outermost first."""
    judged = _judged(chain, list(range(len(chain))), base, part, obstacles, known=True)
    return judged[0] if judged else None


def _promising(pieces: Sequence[Piece], branches: dict[Branch, list[int]], size: Sizer) -> list[Branch]:
    """The branches worth measuring, each before those inside it."""
    everything = frozenset().union(*branches)

    def promise(branch: Branch) -> float:
        chain = [pieces[index] for index in branches[branch]]
        spoken_for = max(2 * _is_rigged(piece.evidence) + (_named(piece.name) > 0) for piece in chain)
        return spoken_for + size(branch) / max(size(everything), 1e-9)

    found = [branch for branch in branches if branch != everything and promise(branch) > SMALLEST]
    return sorted(sorted(found, key=promise, reverse=True)[:MOST_TRIED], key=len, reverse=True)


def _may_group(piece: Piece) -> bool:
    return piece.mesh is None and not _is_rigged(piece.evidence)


def _unnested(parts: dict[Branch, Candidate], size: Sizer) -> list[Candidate]:
    """Of nested parts keep the outer, unless it only groups peers that stand side by side."""
    kept = dict(parts)
    for branch in sorted(parts, key=len, reverse=True):
        inner = [other for other in kept if other < branch]
        peers = [kept[other].centre for other in inner if size(other) > 0.3 * size(branch)]
        rest = branch.difference(*inner)
        spread = len(peers) > 1 and np.linalg.norm(np.ptp(peers, axis=0)) > 0.15 * size(branch)
        is_group = spread and all(size(frozenset([index])) < 0.3 * size(branch) for index in rest)
        if branch in kept:
            for other in [branch] if is_group else inner:
                del kept[other]
    return list(kept.values())


def rank_parts(pieces: Sequence[Piece], obstacles: Mesh | None = None) -> list[Candidate]:
    """The prop's likely moving parts, best first; empty for a rigid prop.

    No part lies inside another: a door's handle goes with the door, and an empty that groups a door's
    meshes is the part, while one that groups two doors is not.
    """
    branches = _branches(pieces)
    everything = frozenset().union(*branches)
    corners = {i: (m.vertices.min(0), m.vertices.max(0)) for i in everything if (m := pieces[i].mesh)}

    def size(branch: Branch) -> float:
        return float(np.linalg.norm(np.ptp(np.concatenate([corners[index] for index in branch]), axis=0)))

    meant: dict[Branch, Candidate] = {}
    plain: dict[Branch, Candidate] = {}
    for branch in _promising(pieces, branches, size):
        if any(branch < outer and not _may_group(pieces[part.index]) for outer, part in meant.items()):
            continue
        base, part = _merged(pieces, everything - branch), _merged(pieces, branch)
        if judged := _judged(pieces, branches[branch], base, part, obstacles):
            (meant if judged[1] else plain)[branch] = judged[0]
    # A bare panel may as well be a side of the carcass, so it counts only when nothing better does.
    return sorted(_unnested(meant or plain, size), key=lambda part: -round(part.score, 3))
