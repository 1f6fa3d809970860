"""Which of a shot's things may move."""

from __future__ import annotations

from ..shot import ShotRequest
from .verbs import VERBS


def movers_of(request: ShotRequest) -> set[str]:
    """Those with joints, those that are handled or must be got out of the way, and all that rides on them."""
    found = {thing.name for thing in request.things if thing.joint}
    found |= {name for thing in request.things for name in thing.shut_by}
    found |= {
        name for act in request.acts if VERBS[act.verb].handles not in ("any", "none") for name in act.things
    }
    while riders := {t.name for t in request.things if found & {t.hangs_from, t.rests_on}} - found:
        found |= riders
    return found
