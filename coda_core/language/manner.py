"""Builds a step from its clause: hand, amount, pace and walk."""

from __future__ import annotations

from typing import cast

from ..contract import Action, Direction, Hand, Step
from ..errors import CodaError
from .amounts import Amount, checked
from .clause import Clause
from .verbs import BRISK
from .walking import heading
from .words import OTHER_LIMBS

_OPPOSITE: dict[str, Hand] = {"left": "right", "right": "left", "both": "right", "one": "both"}
_UNITS = {
    "open": ("share", "radians", "metres"),
    "close": ("share", "radians", "metres"),
    "lift": ("share", "metres"),
    "carry": ("share", "metres"),
}
_MAX_LIFT = 2.0  # metres


def build_step(action: Action, clause: Clause, previous: Step | None) -> Step:
    amount = _amount(action, clause)
    walk = clause.walk or (heading(clause) if action == "carry" else None)
    return Step(
        action,
        hand=_hand(action, clause, previous),
        amount=amount.value if amount else None,
        unit=amount.unit if amount else "share",
        pace=pace_of(clause),
        walk=cast("Direction | None", walk),
    )


def _hand(action: Action, clause: Clause, previous: Step | None) -> Hand:
    for preposition, name in clause.places:
        if preposition in ("with", "using") and OTHER_LIMBS & {*name[-1:]}:
            raise CodaError(f'"{name[-1]}" cannot move the prop; use the left hand, the right hand or both.')
    before = previous.hand if previous else "auto"
    token = clause.manner.get("hand")
    if token is None:
        still_holds = previous and previous.action in ("lift", "carry") and action in ("carry", "put_down")
        return before if still_holds else "auto"
    if token.negated and token.value == "auto":
        raise CodaError("The prop can only be moved by hand; use the left hand, the right hand or both.")
    side = {"same": before, "other": _OPPOSITE.get(before, "left")}.get(token.value, token.value)
    if token.negated:
        return _OPPOSITE.get(side, "auto")
    return "right" if side == "one" else cast("Hand", side)


def pace_of(clause: Clause) -> float:
    token = clause.manner.get("pace")
    if token is None:
        return 1.5 if clause.verb in BRISK else 1.0
    return 1.0 if token.negated else float(token.value)


def _amount(action: Action, clause: Clause) -> Amount | None:
    token = clause.manner.get("amount")
    if token is None:
        return Amount(0.15) if clause.verb == "crack" else None
    if token.value.unit not in _UNITS.get(action, ()) or (token.negated and token.value != Amount(1.0)):
        clause.spare.append(token.text)
        return None
    amount = Amount(0.7) if token.negated else checked(token.value, token.text)  # "not all the way"
    if action == "lift" and amount.unit == "metres" and amount.value > _MAX_LIFT:
        raise CodaError(
            f'"{token.text}" is out of reach; a prop can be lifted by {_MAX_LIFT:g} metres at most.'
        )
    return amount
