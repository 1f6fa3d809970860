"""The words of a shot's grammar. Those of the verbs that can be shown come from the verbs' own files."""

from __future__ import annotations

from ...script.verbs import VERBS, Verb
from .. import verbs as one_prop
from ..tokens import LINKS, is_adverb
from ..words import DETERMINERS, DIRECTIONS, FILLERS, NEGATORS, PRONOUNS, word_set

# The body does these of itself, as far as a reach needs them.
REACHES = word_set("reach extend stretch")
STOOPS = word_set("bend crouch squat lean stoop kneel duck")
RISES = word_set("stand get straighten rise")
# No pause can stand in for these: they send a thing somewhere, or undo the act that goes with them.
DECISIVE = word_set("kick juggle toss throw hurl fling catch smash break bounce roll tear rip pretend mime")
# Listed only so that they are not taken for nouns.
_UNSHOWN = word_set("""
    rummage search find talk speak chat laugh smile nod shrug yawn sigh cough whistle hum sniff smell taste
    stir scratch point listen answer play work cook chop dust polish fiddle sleep breathe gesture salute""")

# Each preposition and particle under its one meaning.
PREPOSITIONS = {
    word: word
    for word in word_set("""
        to toward from on onto in into at by for with under behind beside across through along past over above
        off out around out_of left_of right_of in_front_of between like as until about during of""")
} | {
    "towards": "toward", "upon": "on", "atop": "on", "inside": "in", "within": "in", "outside": "out",
    "underneath": "under", "beneath": "under", "below": "under", "near": "beside", "alongside": "beside",
    "against": "beside", "using": "with", "round": "around", "thru": "through", "wearing": "wearing",
}  # fmt: skip
PARTICLES = (
    DIRECTIONS
    | {
        word: word
        for word in word_set("""
            up down away aside apart together open shut back inward outward clockwise anticlockwise further
            there aloft reverse closely upright tight nearer""")
    }
    | {
        "opened": "open", "closed": "shut", "close": "shut", "inwards": "inward", "outwards": "outward",
        "counterclockwise": "anticlockwise", "cw": "clockwise", "ccw": "anticlockwise", "sideways": "aside",
        "more": "further", "farther": "further", "wider": "further", "higher": "further", "closer": "nearer",
        "here": "there", "tightly": "tight", "indoors": "in", "outdoors": "out", "straight": "straight",
    }
)  # fmt: skip
# They say how without ending in "ly", so they are no part of the name that they follow.
MANNERS = word_set("""
    hard firm steady level flat aloud overhead upstairs downstairs upside somewhere elsewhere anywhere nearby
    loud loose empty home alone underhand barefoot sidelong""")
HARMLESS = (
    FILLERS - {"all", "side", "direction", "more", "further", "there", "here", "straight"}
) | word_set(
    "eventually immediately subsequently initially actually normally casually promptly already seen shown"
    " appear appears seem seems"
)


def _entries(words: str) -> dict[str, list[str]]:
    """Each plain form, with all of its forms."""
    found = {}
    for entry in words.split():
        plain, *irregular = entry.split("/")
        found[plain] = [*one_prop.forms(plain), *irregular]
    return found


_OWN = {verb.name: _entries(verb.words) for verb in VERBS.values()}
_BORROWED = {verb.name: _entries(verb.borrows) for verb in VERBS.values()}
_OTHERS = _entries(
    " ".join(sorted(REACHES | STOOPS | RISES | DECISIVE | _UNSHOWN)) + " kneel/knelt rise/rose"
)
LEMMA = one_prop.LEMMA | {
    form: plain
    for entries in (_OTHERS, *_BORROWED.values(), *_OWN.values())
    for plain, forms in entries.items()
    for form in forms
}
OWN_WORDS = sorted({word for entries in _OWN.values() for word in entries})
GRAMMAR = frozenset().union(
    DETERMINERS, PRONOUNS, NEGATORS, PREPOSITIONS, PARTICLES, HARMLESS, LINKS, {"", "'s"}
)


def owners(word: str) -> list[Verb]:
    return [VERBS[name] for name, entries in _OWN.items() if word in entries]


def borrowers(word: str) -> list[Verb]:
    return [VERBS[name] for name, entries in _BORROWED.items() if word in entries]


def listeners(word: str) -> list[Verb]:
    """The verbs that a plain form may mean, in the order in which they are asked."""
    return borrowers(word) + owners(word)


def is_name(word: str) -> bool:
    """Whether the word could be part of a thing's name."""
    return word not in GRAMMAR and not is_adverb(word) and word[-1].isalnum()
