"""One clause as a verb gets it.

A verb takes out each word that it obeys. Whatever it leaves in is reported to the user, so that a verb
cannot drop a word in silence by forgetting about it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, cast

from ...contract import Direction
from ...shot import Act, Place
from ._nouns import IT, PULLS, PUSHES
from ._story import Story

Unit = Literal["share", "radians", "metres"]
DIRECTIONS = ("forward", "backward", "left", "right")
OWN = "own "  # starts the noun of a place on the person's body: "own mouth"
_A_LITTLE = 0.25  # the largest share that "a little" or "slightly" gives


class Measure(NamedTuple):
    value: float
    unit: Unit
    text: str


@dataclass
class Said:
    word: str  # the verb, in its plain form
    text: str
    story: Story
    things: tuple[str, ...] = (IT,)  # its object; for a pronoun or no object, what the story suggests
    named: bool = False  # it has a noun of its own
    has_object: bool = False  # a noun or a pronoun
    particles: list[str] = field(default_factory=list)
    places: list[tuple[str, str]] = field(default_factory=list)  # preposition and noun
    measure: Measure | None = None
    seconds: float | None = None
    hand: str = ""  # as said: left, right, both, other, same or one
    in_hand: bool = False  # "in her left hand", and not "with" it
    to_hand: str = ""  # "to the left hand": left, right, both or other
    from_hand: str = ""
    means: str = ""  # "push" in "open it by pushing"
    notices: list[str] = field(default_factory=list)
    # Takes the place of this clause's act if the next one goes on handling the same loose thing.
    if_continued: Act | None = None
    is_approach: bool = False  # its act is only the way to the next thing, if one follows

    @property
    def thing(self) -> str:
        return self.things[0]

    @property
    def effort(self) -> Literal["", "push", "pull"]:
        words = {self.word, self.means}
        return "push" if words & PUSHES else "pull" if words & PULLS else ""

    def prefer(self, *things: str) -> None:
        """Gives a pronoun, or a missing object, the meaning that suits the verb."""
        if not self.named and any(things):
            self.things = things

    def has(self, *particles: str) -> bool:
        return any(particle in self.particles for particle in particles)

    def use(self, *particles: str) -> str:
        """Takes these particles out, and returns the last that was there."""
        found = [particle for particle in self.particles if particle in particles]
        self.particles = [particle for particle in self.particles if particle not in particles]
        return found[-1] if found else ""

    def use_one(self, *particles: str) -> str:
        """For particles that rule each other out: the first is taken, and the others stay."""
        return self.use(next((particle for particle in self.particles if particle in particles), ""))

    def peek(self, *prepositions: str) -> str:
        fitting = (noun for word, noun in self.places if word in prepositions and not noun.startswith(OWN))
        return next(fitting, "")

    def use_place(self, *prepositions: str) -> str:
        """Takes out the first place with one of these prepositions, and returns its noun."""
        if noun := self.peek(*prepositions):
            self.places.remove(next(p for p in self.places if p[0] in prepositions and p[1] == noun))
        return noun

    def use_body(self, *parts: str) -> bool:
        kept = [place for place in self.places if place[1] not in [OWN + part for part in parts]]
        found, self.places = len(kept) < len(self.places), kept
        return found

    def object_after(self, *prepositions: str) -> None:
        """With no object, "pull on the door" and "take off the lid" have theirs after a preposition."""
        if not self.has_object and self.places and self.places[0][0] in prepositions:
            word = self.places[0][0]
            if noun := self.use_place(word):
                self.things, self.named, self.has_object = (noun,), noun != IT, True
                self.particles += [word] if word != "at" else []

    def measures(self, *units: Unit) -> bool:
        return self.measure is not None and self.measure.unit in units

    def use_amount(self, *units: Unit) -> dict[str, Any]:
        """The `amount` and `unit` of an Act, if the clause has one of these units."""
        if self.measure is None or self.measure.unit not in units:
            return {}
        measure, self.measure = self.measure, None
        return {"amount": measure.value, "unit": measure.unit}

    def use_offset(self, a_little: float, **also: Direction) -> Place | None:
        """A distance, a direction or both. `also` gives further particles a direction."""
        word = self.use_one(*DIRECTIONS, *also)
        direction = cast("Direction | None", also.get(word, word) or None)
        distance = self.use_amount("metres").get("amount")
        if self.measure and self.measure.unit == "share" and self.measure.value <= _A_LITTLE:
            distance, self.measure = a_little, None
        return Place("by", direction=direction, distance=distance) if direction or distance else None

    def use_seconds(self) -> float | None:
        seconds, self.seconds = self.seconds, None
        return seconds

    def act(self, verb: str, **fields: Any) -> Act:
        """An act on the clause's things. The reader adds the hand, the pace and the time."""
        return Act(verb, **{"things": self.things, "text": self.text, **fields})
