"""Words for the steps of the training data, for a text encoder that reads them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...coda_core.contract import Step, Stroke
from ...coda_core.diffusion.step_code import stroke_step

PHRASES: dict[Stroke, tuple[str, ...]] = {
    "open": ("open {}", "pull {} open"),
    "close": ("close {}", "shut {}"),
    "lift": ("lift {}", "pick up {}"),
    "put_down": ("put {} down", "set {} down"),
    "carry": ("carry {}", "hold {}"),
    "use": ("use {}",),
    "slide": ("slide {}", "shove {}"),
    "turn": ("turn {}", "twist {}"),
    "press": ("press {}",),
    "tilt": ("tilt {}", "tip {}"),
}


def third_person(phrase: str) -> str:
    """The paper's template: "use the box" gives "A person uses the box."."""
    verb, _, rest = phrase.partition(" ")
    if verb.endswith("y") and verb[-2:-1] not in "aeiou":
        verb = verb[:-1] + "ie"
    elif verb.endswith(("s", "sh", "ch", "x", "o")):
        verb += "e"
    return f"A person {verb}s {rest}".strip() + "."


def worded(
    actions: Sequence[Stroke], noun: str, rng: np.random.Generator, caption: str = ""
) -> tuple[Step, ...]:
    """Steps as a prompt might give them: by the prop's name or "it", in the paper's template, or unworded.

    A recording's own `caption` words a step that uses the prop, since that is where the labels differ.
    """
    thing = f"the {noun.replace('_', ' ')}" if noun and rng.random() < 0.7 else "it"
    style, choice = rng.choice(["plain", "template", "none"], p=[0.5, 0.4, 0.1]), int(rng.integers(2))
    steps = []
    for action in actions:
        phrase = PHRASES[action][choice % len(PHRASES[action])].format(thing)
        phrase = caption if caption and action == "use" and choice else phrase
        steps.append(
            stroke_step(action, {"plain": phrase, "template": third_person(phrase), "none": ""}[style])
        )
    return tuple(steps)
