"""What was understood from a shot's prompt, and how the panel and the command line show it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ...script.verbs import VERBS
from ...shot import Act, Place
from ..heft import heft_of
from ..reading import describe_amount

_RELATIONS = {"floor": "on the floor", "beside": "next to", "by": ""}
_SIDES = {"left": "left of", "right": "right of", "backward": "in front of", "forward": "behind"}


@dataclass(frozen=True)
class ShotReading:
    acts: tuple[Act, ...]
    notices: tuple[str, ...] = ()  # whole sentences: mended typos, pauses put in, words not obeyed

    def summary(self) -> list[str]:
        """One short line per act."""
        return [describe_act(act) for act in self.acts]


def describe_act(act: Act) -> str:
    verb = VERBS[act.verb]
    things = verb.things_label.format(" and ".join(act.things)) if act.things else ""
    source = f"from {act.source}" if act.source else ""
    place = _describe_place(act.place) if act.place else ""
    amount = describe_amount(act.amount, act.unit)
    ends = (place, source) if act.place and act.place.relation == "by" else (source, place)
    details = [" ".join(filter(None, [verb.label, things, *ends, amount])), act.way]
    if act.hand != "auto":
        details.append(verb.hand_label.format("both hands" if act.hand == "both" else f"{act.hand} hand"))
    if act.pace != 1.0:
        details.append("quickly" if act.pace > 1.0 else "slowly")
    if act.seconds is not None:
        details.append(f"{act.seconds:.3g} s")
    if not all(heft_of(thing.split()) == act.heft for thing in act.things):  # else its nouns say it
        details.append(act.heft)
    return ", ".join(filter(None, details))


def _describe_place(place: Place) -> str:
    if place.relation == "by":
        return f"{describe_amount(place.distance, 'metres')} {place.direction or ''}".strip() or "away"
    relation = _SIDES[place.direction] if place.direction else _RELATIONS.get(place.relation, place.relation)
    return f"{relation} {place.thing or ('a point' if place.point is not None else '')}".strip()


def acts_as_json(acts: Iterable[Act]) -> list[dict[str, Any]]:
    """Always "action" and "hand"; the other fields of an Act when they are set."""
    rows = []
    for act in acts:
        row: dict[str, Any] = {"action": act.verb, "hand": act.hand}
        optional = {
            "things": list(act.things),
            "source": act.source,
            "place": _place_as_json(act.place) if act.place else None,
            "way": act.way,
            "amount": act.amount,
            "unit": act.unit if act.amount is not None else None,
            "pace": act.pace if act.pace != 1.0 else None,
            "seconds": act.seconds,
            "heft": act.heft,
            "text": act.text,
        }
        rows.append(row | {key: value for key, value in optional.items() if value})
    return rows


def _place_as_json(place: Place) -> dict[str, Any]:
    point = None if place.point is None else [float(value) for value in place.point]
    row = {"thing": place.thing, "point": point, "direction": place.direction, "distance": place.distance}
    return {"relation": place.relation} | {key: value for key, value in row.items() if value}
