"""One clause of the prompt, as parsed."""

from __future__ import annotations

from dataclasses import dataclass, field

from .tokens import Token
from .verbs import FAMILY, LEMMA
from .words import DIRECTIONS


@dataclass
class Clause:
    links: list[str]
    said: str = ""  # the verb as typed; empty in a fragment such as "with the left hand"
    negated: bool = False
    stative: bool = False  # "the box is open" asks for nothing
    subject: list[str] = field(default_factory=list)  # when it is not a known word for a person
    noun: list[str] = field(default_factory=list)  # the object, or what "it" stands for
    owner: list[str] = field(default_factory=list)  # "box" in "the lid of the box"
    pronoun: bool = False
    determiner: str = ""  # the object's: "a", "the", "her"
    shares: bool = False  # takes its object from the next clause, as in "open and close it"
    particles: list[str] = field(default_factory=list)
    places: list[tuple[str, list[str]]] = field(default_factory=list)  # preposition and its words
    manner: dict[str, Token] = field(default_factory=dict)  # hand, amount, pace, times, again
    spare: list[str] = field(default_factory=list)  # words with no effect
    walk: str | None = None  # the direction of a walk that goes on at the same time
    wording: str = ""  # all of its words

    @property
    def verb(self) -> str:
        return LEMMA.get(self.said, self.said)

    @property
    def family(self) -> str:
        return FAMILY.get(self.verb, "impossible") if self.said else ""

    @property
    def has_object(self) -> bool:
        return bool(self.noun) or self.pronoun

    @property
    def is_empty(self) -> bool:
        return not (self.said or self.subject or self.particles or self.manner)

    @property
    def direction(self) -> str | None:
        found = [DIRECTIONS[word] for word in self.particles if word in DIRECTIONS]
        return found[-1] if found else None

    def has(self, *particles: str) -> bool:
        return any(particle in self.particles for particle in particles)

    def has_place(self, *prepositions: str) -> bool:
        return any(preposition in prepositions for preposition, _ in self.places)

    def linked(self, *links: str) -> bool:
        return any(link in self.links for link in links)

    def borrow_manner(self, other: Clause, *kinds: str) -> None:
        """Takes these kinds from `other`, where this clause has none of its own."""
        for kind in kinds:
            if kind in other.manner:
                self.manner.setdefault(kind, other.manner[kind])
