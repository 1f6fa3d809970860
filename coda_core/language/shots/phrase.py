"""One clause of a shot, as parsed."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...contract import Heft
from ..clause import Clause
from .lexicon import LEMMA, owners


@dataclass
class Phrase(Clause):
    """Each word of the clause is in exactly one field, is harmless, or is in `spare`, which is reported.

    `noun` holds one whole name for each thing, and a place's words are one whole name too.
    """

    several: bool = False  # its pronoun is "them"
    ends_in_object: bool = False  # so "and the plate" adds to it
    has_be: bool = False
    means: str = ""  # "push" in "open it by pushing"
    heft: Heft = ""  # of what it is about, where no noun says so: "as if it were heavy"
    notices: list[str] = field(default_factory=list)

    @property
    def verb(self) -> str:
        return LEMMA.get(self.said, self.said)

    @property
    def is_empty(self) -> bool:
        return super().is_empty and not (self.has_object or self.places)

    @property
    def is_participle(self) -> bool:
        return self.said.endswith("ing") and self.said != self.verb and not self.has_be

    @property
    def leaves(self) -> str:
        """The state of its things, by the verb that it most often means."""
        return next((verb.leaves for verb in owners(self.verb)), "")

    @property
    def travels(self) -> bool:
        return any(verb.step == "carry" for verb in owners(self.verb))
