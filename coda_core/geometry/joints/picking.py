"""Choose among a prop's moving parts by the words of a prompt."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..rigid import direction
from .evidence import words_of
from .parts import Candidate
from .survey import FRONT, UP

ROLES = {
    "drawer": ("drawer",),
    "door": ("door", "sliding door"),
    "gate": ("door", "sliding door"),
    "hatch": ("door", "lid"),
    "flap": ("door", "lid"),
    "lid": ("lid",),
    "cover": ("lid",),
    "screen": ("lid",),
}
VERBS = {"slid": ("drawer", "sliding door"), "swing": ("door", "lid"), "swung": ("door", "lid")}
PLACES = {  # toward the viewer's right, and up
    **dict.fromkeys(("top", "topmost", "upper", "uppermost", "highest"), (0, 1)),
    **dict.fromkeys(("bottom", "bottommost", "lower", "lowest"), (0, -1)),
    **dict.fromkeys(("left", "leftmost"), (-1, 0)),
    **dict.fromkeys(("right", "rightmost"), (1, 0)),
}
MIDDLE = ("middle", "centre", "center", "central")
ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "fifth": 4, "last": -1}
LIMBS = ("hand", "handed", "arm", "foot")
WALKS = ("walk", "step", "go", "move", "moving", "carr", "turn")
LEVEL = 0.03  # metres within which two parts count as equally high, or equally far left


def _about_the_part(words: list[str]) -> list[str]:
    """Without the sides that belong to a hand or a walk. "Left-hand door" is the door's."""
    kept = []
    for at, word in enumerate(words):
        after, before = [*words[at + 1 : at + 3], "", ""], words[max(0, at - 4) : at]
        names_part = after[0] in ROLES or (after[0] in (*LIMBS, *PLACES) and after[1] in ROLES)
        moves = any(w.startswith(WALKS) or w in ("to", "with") for w in before) and "on" not in before
        if word not in ("left", "right") or names_part or not (after[0] in LIMBS or moves):
            kept.append(word)
    return kept


def _best(parts: list[Candidate], values: Sequence[float], tolerance: float = 0.0) -> list[Candidate]:
    return [part for part, value in zip(parts, values, strict=True) if value >= max(values) - tolerance]


def pick_part(words: str, candidates: Sequence[Candidate]) -> Candidate | None:
    """The candidate that a prompt such as "open the top drawer" means; the first when it does not say.

    Left and right are as seen by someone who faces the prop. None only when there are no candidates.
    """
    if not candidates:
        return None
    said = _about_the_part(
        [word.removesuffix("s") if word[:-1] in ROLES else word for word in words_of(words)]
    )
    parts = list(candidates)
    for noun in [word for word in said if word in ROLES][:1]:
        parts = _best(parts, [part.role in ROLES[noun] or noun in words_of(part.name) for part in parts])
    for stem, roles in VERBS.items():
        if any(word.startswith(stem) for word in said):
            parts = _best(parts, [part.role in roles for part in parts])
    own = {word.lstrip("0") for word in said} - {*PLACES, *ROLES, "a", "the"}
    parts = _best(parts, [len(own & {word.lstrip("0") for word in words_of(part.name)}) for part in parts])

    front = sum(part.outward for part in parts) * (1 - UP)
    right = np.cross(UP, direction(front) if np.linalg.norm(front) > 0.3 else FRONT)
    ordinal = next((ORDINALS[word] for word in said if word in ORDINALS), None)
    places = [x * right + z * UP for x, z in (PLACES[word] for word in said if word in PLACES)]
    if ordinal is not None:
        start = places[0] if places else UP
        parts.sort(key=lambda part: (-round(part.centre @ start / LEVEL), part.centre @ right))
        return parts[min(ordinal, len(parts) - 1)]
    for place in places:
        parts = _best(parts, [part.centre @ place for part in parts], LEVEL)
    if any(word in MIDDLE for word in said):
        middle = np.mean([part.centre for part in parts], axis=0)
        parts = _best(parts, [-float(np.linalg.norm(part.centre - middle)) for part in parts])
    return parts[0]
