"""The verbs, in every tense, by family. What a family means depends on its object: see actions.py."""

from __future__ import annotations

import re

from .words import word_set

_FAMILIES = {
    "open": "open reopen unfold uncover unclose",
    "close": "close shut reclose slam fold",
    "pull": "pull tug yank draw drag",
    "push": "push shove press nudge",
    "swing": "slide swing flip",
    "force": "flick ease pop crack pry prise throw fling snap tilt turn rotate roll jerk bang force prop",
    "raise": "lift raise hoist elevate heave",
    "pick": "pick scoop",
    "grab": "grab take grasp grip seize snatch clutch fetch get collect retrieve remove hold",
    "lower": "lower put set place lay rest return replace deposit",
    "carry": "carry bring transport haul lug move",
    "use": "use operate utilise utilize interact manipulate",
    "walk": "walk step go come stroll approach retreat sidestep",
    "keep": "keep leave",
    "release": "release",
    "aside": "reach bend crouch squat lean stand look peek wait pause stop stay",
    # Not needed to refuse them at the head of a clause; this catches "lift it to drink" and the like.
    "impossible": """
        kick juggle toss drop hurl catch smash break punch hit bash knock spin shake twist unscrew screw pour
        spill drink sip eat lick bite cut wash wipe clean fill dance jump hop run jog sprint crawl climb sit
        kneel wave clap sing swim fly lock unlock type read write blow tear rip squeeze bounce""",
}
_IRREGULAR = {
    "take": "took taken", "get": "got gotten", "hold": "held", "slide": "slid", "swing": "swung",
    "draw": "drew drawn", "throw": "threw thrown", "fling": "flung", "lay": "laid", "bring": "brought",
    "go": "went gone goes", "come": "came", "keep": "kept", "bend": "bent", "stand": "stood", "run": "ran",
    "break": "broke", "drink": "drank", "eat": "ate", "sit": "sat", "shake": "shook", "catch": "caught",
}  # fmt: skip
_UNCHANGED_IN_PAST = word_set("shut put set cut hit read")

FAMILY = {verb: family for family, verbs in _FAMILIES.items() for verb in verbs.split()}
BRISK = word_set("slam yank fling throw snatch jerk shove snap bang flick")


def forms(verb: str) -> list[str]:
    stem = verb.removesuffix("e")
    if re.fullmatch(r"[^aeiou]+[aeiou][^aeiouwxy]|squat|sidestep", verb):
        stem += verb[-1]
    if re.search(r"[^aeiou]y$", verb):
        return [verb, verb[:-1] + "ies", verb[:-1] + "ied", verb + "ing"]
    present = verb + ("es" if verb.endswith(("s", "sh", "ch")) else "s")
    past = [] if verb in _UNCHANGED_IN_PAST else _IRREGULAR.get(verb, stem + "ed").split()
    return [verb, present, stem + "ing", *past]


LEMMA = {form: verb for verb in FAMILY for form in forms(verb)}


def family_of(word: str) -> str:
    """Empty for a word that is no known verb."""
    return FAMILY.get(LEMMA.get(word, ""), "")
