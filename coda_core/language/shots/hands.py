"""Which hand does an act: "the other hand" and "not the left" depend on what came before."""

from __future__ import annotations

from typing import cast

from ...contract import Hand
from ...errors import CodaError
from ...script.verbs import OTHER_HAND, VERBS, Story
from ...shot import Act
from ..tokens import Token

_INSTEAD: dict[str, Hand] = {**OTHER_HAND, "both": "right", "one": "both"}


def hand_for(act: Act, token: Token | None, story: Story) -> Hand:
    if token is None:
        return story.hand_on(act.things) if VERBS[act.verb].handles == "loose" else "auto"
    side = token.value
    if side == "auto" and token.negated:
        raise CodaError("Things can only be moved by hand; use the left hand, the right hand or both.")
    if side in ("other", "same"):
        before = _hand_before(story, side)
        side = before if side == "same" else _INSTEAD[before]
    if token.negated:
        return _INSTEAD.get(side, "auto")
    if side == "one":
        taken = {story.acts[index].hand for thing, index in story.held.items() if thing not in act.things}
        return "left" if "right" in taken else "right"
    return cast("Hand", side)


def _hand_before(story: Story, side: str) -> Hand:
    """The hand that holds something, or else the one that worked last."""
    worked = [index for index, act in enumerate(story.acts) if VERBS[act.verb].uses_hands]
    indices = list(story.held.values()) if side == "other" and story.held else worked
    return story.pin(indices[-1], "right") if indices else "right"
