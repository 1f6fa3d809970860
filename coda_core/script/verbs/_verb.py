"""What a verb's file declares about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from ...contract import Action
from ...shot import Act
from ._said import Said
from ._story import Leaves

Handles = Literal["loose", "opening", "spindle", "button", "either", "any", "none"]


@dataclass(frozen=True)
class Verb:
    name: str  # as in `Act.verb`, and the name of its file
    label: str
    example: str  # a prompt that ends in this verb; refusals quote it
    # The acts for one clause; None when the clause means another verb, and [] when it needs no act.
    read: Callable[[Said], list[Act] | None]
    words: str  # in the plain form, separated by spaces; an irregular one is "give/gave/given"
    borrows: str = ""  # words that mean it only at times, as in "lift the lid"; borrowers are asked first
    # Patterns over a prompt's lower-case words, and the plainer wording that takes their place.
    idioms: dict[str, str] = field(default_factory=dict)
    handles: Handles = "loose"  # what its things must be
    # With "held", a pronoun is what is in the hand. With "nothing", its things are optional.
    needs: Literal["thing", "held", "nothing"] = "thing"
    place: Literal["never", "optional", "always"] = "never"
    leaves: Leaves = ""  # the state of its things afterwards
    undone_by: str = ""  # the verb that must come between two of these
    repeats: bool = False  # said twice running it happens twice, and is not one act said in two ways
    step: Action | None = None  # the step of a one-prop clip that does the same
    things_label: str = "{}"  # how a summary shows its things, and its hand
    hand_label: str = "{}"

    @property
    def uses_hands(self) -> bool:
        return self.handles not in ("any", "none")
