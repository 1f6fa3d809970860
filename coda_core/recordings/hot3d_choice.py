"""The part of a HOT3D recording or clip that a character is to act out. NumPy only."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..contract import MODEL_FPS, Mesh
from ..errors import CodaError
from ..geometry.rigid import transform
from ..script.limits import LONGEST, SHORTEST
from .hot3d import Library
from .hot3d_excerpt import busiest_span, excerpt, lowest_point, most_handled, touches
from .hot3d_files import Session, read_session
from .motion import TABLE_HEIGHT
from .take import HandPath

USUAL_SECONDS = 10.0  # the most that is taken when no span is given
HANGING_WRIST, HIGHEST_TABLE = 0.87, 1.1  # metres above the floor
LEAST_TRACKED = 0.5  # the share of the frames in which a hand must be known


@dataclass(frozen=True)
class Choice:
    """What is left as None is chosen from the recording."""

    name: str | None = None  # of the object, or its uid
    library: Path | None = None
    span: tuple[float, float] | None = None  # seconds from the start
    table_height: float | None = None  # metres, of the lowest point that the object reaches


@dataclass(frozen=True)
class Chosen:
    """At 30 fps, in metres, with Z up and the floor at z = 0."""

    name: str
    hands: dict[str, np.ndarray]  # by side, (T, 6, 3), of those that touch the object
    poses: np.ndarray  # (T, 4, 4)
    mesh: Mesh  # in the object's own frame
    summary: str  # what was chosen, for the user


def choose(source: Path, choice: Choice) -> Chosen:
    session = read_session(source)
    library = Library(session, source, choice.library)
    span = choice.span and _checked_span(source, choice.span, session)
    uid = (
        _named(source, library, choice.name)
        if choice.name
        else most_handled(session, span or (0, session.seconds))
    )
    span = span or _checked_span(source, busiest_span(session, uid, USUAL_SECONDS), session)
    name, mesh = library.names[uid], library.mesh(uid)
    what = f"{name} from {span[0]:.1f} to {span[1]:.1f} s"
    poses, found = excerpt(session, uid, mesh, span)
    hands = {side: hand for side, hand in found.items() if _works(hand, mesh, poses)}
    if not hands:
        raise CodaError(
            f"In {source.name}, no hand that is tracked for half of the time touches {what}; "
            "choose another object or span."
        )
    lift = (0, 0, _lift(hands, lowest_point(mesh, poses), choice.table_height))
    poses[:, :3, 3] += lift
    lost = max((~hand.valid).sum() for hand in hands.values()) / MODEL_FPS
    summary = f"Following the {' and the '.join(hands)} hand with {what}"
    if lost:
        summary += f"; {lost:.1f} s of lost tracking are bridged"
    return Chosen(name, {side: hand.points + lift for side, hand in hands.items()}, poses, mesh, summary)


def _lift(hands: dict[str, HandPath], table: float, wanted: float | None) -> float:
    """By default high enough that a hand which rests below the table does not make the character squat."""
    wrist = min(hand.points[:, 0, 2].min() for hand in hands.values())
    return (wanted or float(np.clip(HANGING_WRIST + table - wrist, TABLE_HEIGHT, HIGHEST_TABLE))) - table


def _works(hand: HandPath, mesh: Mesh, poses: np.ndarray) -> bool:
    touching = touches(mesh, transform(np.linalg.inv(poses), hand.points))
    return bool(hand.valid.mean() >= LEAST_TRACKED and (touching & hand.valid).any())


def _named(source: Path, library: Library, wanted: str) -> str:
    for uid, name in library.names.items():
        if wanted.lower().replace(" ", "_") in (uid, name.lower()):
            return uid
    raise CodaError(
        f"{source.name} has no object '{wanted}'; choose from {', '.join(library.names.values())}."
    )


def _checked_span(source: Path, span: tuple[float, float], session: Session) -> tuple[float, float]:
    first, last = span[0], min(span[1], session.seconds)
    if not (first >= 0 and SHORTEST <= last - first <= LONGEST):
        raise CodaError(
            f"{source.name} lasts {session.seconds:.1f} s; "
            f"choose a span within it that is {SHORTEST:g} to {LONGEST:g} s long."
        )
    return first, last
