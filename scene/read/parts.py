"""Which object or bone of a prop is its moving part, and on what joint."""

from __future__ import annotations

from itertools import pairwise

from ...coda_core.contract import Joint, Mesh
from ...coda_core.errors import CodaError
from ...coda_core.geometry import joints
from ..blender.meshes import Piece, joined, split
from ..blender.movers import Mover
from ..blender.space import Space
from .joint_evidence import evidence_of
from .remembered import remembered
from .tracks import key_span

_find_joint, _rank_parts = remembered(joints.find_joint), remembered(joints.rank_parts)


def joint_of(part: Mover, pieces: list[Piece], space: Space, obstacles: Mesh | None) -> Joint | None:
    base, own = (space.mesh_in(joined(group)) for group in split(pieces, part))
    return _find_joint(base, own, evidence_of(part, space), obstacles)


def readings_of(part: Mover, pieces: list[Piece], space: Space, obstacles: Mesh | None) -> list[Joint]:
    base, own = (space.mesh_in(joined(group)) for group in split(pieces, part))
    return joints.joint_readings(base, own, evidence_of(part, space), obstacles)


def doubt_notice(name: str) -> str:
    return f"'{name}' could as well move another way; if this one is wrong, press Next Reading at its joint."


def choose_part(
    root: Mover,
    pieces: list[Piece],
    space: Space,
    obstacles: Mesh | None,
    words: tuple[str, ...],
    keyed_first: bool,
) -> tuple[Mover | None, Joint | None]:
    """The moving part that the prompt's `words` mean, or the likeliest; none for a rigid prop."""
    parents = _tree(root, pieces)
    movers = list(parents)
    place = {mover: index for index, mover in enumerate(movers)}
    own: dict[Mover, list[Piece]] = {}
    for piece in pieces:
        own.setdefault(piece.carriers[0], []).append(piece)
    nodes = [
        joints.Piece(
            mover.name,
            space.mesh_in(joined(own[mover])) if mover in own else None,
            place[parent] if parent else None,
            evidence_of(mover, space),
        )
        for mover, parent in parents.items()
    ]
    ranked = _rank_parts(nodes, obstacles)
    if keyed_first:  # her target poses show which of several like parts she means
        ranked = sorted(ranked, key=lambda found: not movers[found.index].curves())
    chosen = joints.pick_part(" ".join(words), ranked)
    return (movers[chosen.index], chosen.joint) if chosen else (None, None)


def animated_part(root: Mover, pieces: list[Piece]) -> Mover | None:
    """The one branch of the prop whose keys move it against the rest."""
    parents = _tree(root, pieces)
    keyed = [mover for mover in parents if key_span([mover]) and split(pieces, mover)[0]]
    outermost = [mover for mover in keyed if not any(above in keyed for above in list(mover.lineage())[1:])]
    if len(outermost) > 1:
        names = ", ".join(sorted(f"'{mover.name}'" for mover in outermost)[:4])
        raise CodaError(f"Several parts are animated ({names}); pick the one that the hands should follow.")
    return outermost[0] if outermost else None


def _tree(root: Mover, pieces: list[Piece]) -> dict[Mover, Mover | None]:
    """Each object and bone that carries faces, with the one that it hangs from."""
    parents: dict[Mover, Mover | None] = {root: None}
    for piece in sorted(pieces, key=lambda piece: piece.carriers[0].name):
        chain = piece.carriers[: piece.carriers.index(root) + 1]
        parents |= dict(pairwise(chain))
    return parents
