"""Spells a clip's name out as a sentence: Door_Open_Push_R, PickUp_Crate_2H, A_Drawer_Close_L_01."""

from __future__ import annotations

import re
from itertools import pairwise

from ...script.verbs import nouns
from ..tokens import is_adverb
from ..words import ADJECTIVES, word_set
from .lexicon import LEMMA, PARTICLES, PREPOSITIONS, borrowers, listeners, owners

_NAME = re.compile(r"[^\W_]+(?:[_|-]+[^\W_]+)+(?:\.\w+)?|(?:[A-Z][a-z]+){2,}[A-Z\d]*")
_BETWEEN = re.compile(r"\s*(?:,|;|\n|->|\bthen\b)\s*")
# What asset lists put round a name, which says nothing of the motion.
_TAGS = word_set("a as am an anim animation sk mm mf mocap clip fbx bvh glb v var final armature char rm and")
_LABELS = word_set("loop start end idle inplace ip additive low mid high")  # these do, so they are reported
_HANDS = {"l": "left", "r": "right", "lh": "left", "rh": "right", "2h": "both", "bh": "both", "1h": "one"}
_SHORT = {"fwd": "forward", "bwd": "backward", "bkwd": "backward", "pickup": "pick up", "putdown": "put down"}
_SHORT |= {"half": "halfway", "lookat": "look at", "walkto": "walk to", "handover": "hand over"}
_JOINED = [
    (re.compile(rf"\b(?:{pattern})\b"), replacement)
    for pattern, replacement in {
        r"(?:2|two|both) (?:h|hands?|handed)": "2h",
        r"(?:1|one) (?:h|hand|handed)": "1h",
        r"(l|r)(?:eft|ight)? hand(?:ed)?": r"\1h",
        r"in place": "inplace",
        r"(l|r)h? to (l|r)h?": r"to\2",
    }.items()
]
_VAGUE = ("use", "interact")  # beside another verb they only sort the clip
_PACES = ("slow", "fast", "quick", "halfway", "twice")
_ANGLES = ("45", "90", "135", "180", "270", "360")


def spelled_out(text: str) -> tuple[str, list[str]]:
    """The sentence for one clip name or a list of them, and their unread words. Other text is unchanged."""
    names = [name for name in _BETWEEN.split(text.strip()) if name]
    if not names or not all(_NAME.fullmatch(name) for name in names):
        return text, []
    sentences = [_sentence(name) for name in names]
    return " then ".join(said for said, _ in sentences), [word for _, unread in sentences for word in unread]


def _sentence(name: str) -> tuple[str, list[str]]:
    text = " ".join(nouns.words_of(name))
    for pattern, replacement in _JOINED:
        text = pattern.sub(replacement, text)
    words = " ".join(_SHORT.get(word, word) for word in text.split() if word not in _TAGS).split()
    unread = [word for word in words if word in _LABELS]
    words = [word for word in words if word not in _LABELS]
    verbs = _verbs(words)
    if not verbs:
        return " ".join(unread if all(map(str.isdigit, words)) else words), []
    noun, rest = _sort(words, verbs)
    # Box_Heavy and Box_Light, but not Desk_Light.
    is_light = any(word == "light" and _is_load(before) for before, word in pairwise(noun))
    noun.sort(key=lambda word: word not in ADJECTIVES and not (is_light and word == "light"))
    if len(noun) > 1 and noun[0] not in ADJECTIVES and nouns.is_a(noun[-1], nouns.SURFACES):
        rest += ["on", "the", noun.pop()]  # PickUp_Box_Floor
    noun.sort(key=lambda word: word not in nouns.POSITIONS - {"up", "down"})  # DoorLeft
    return _clauses([words[index] for index in verbs], noun, rest), unread


def _is_load(noun: str) -> bool:
    return nouns.is_known(noun) and nouns.is_loose(noun)


def _clauses(verbs: list[str], noun: list[str], rest: list[str]) -> str:
    handling = [word for word in verbs if any(verb.uses_hands for verb in listeners(LEMMA[word])[-1:])]
    if len(handling) > 1:
        handling = [word for word in handling if word not in _VAGUE] or handling[:1]
    means = [word for word in handling if any(_is_means(word, other) for other in handling)]
    first, *later = [word for word in handling if word not in means] or verbs[:1]
    # Carry_Box_Walk is one walk.
    later += [word for word in verbs[verbs.index(first) + 1 :] if word not in handling and word not in _VAGUE]
    later = [word for word in later if not (_travels(word) and _travels(first))]
    earlier = [word for word in verbs[: verbs.index(first)] if word not in handling and word not in _VAGUE]
    if means:  # Door_Open_Push: push the door open
        first, rest = means[0], [first, *rest]
    hand = [word for word in rest if word.startswith("with ")]
    main = " ".join([first, *(["the", *noun] if noun else []), *rest])
    after = [" ".join([word, "it", *hand]) if word in handling else word for word in later]
    return " then ".join([*earlier, main, *after])


def _travels(word: str) -> bool:
    return any(verb.step == "carry" for verb in owners(LEMMA[word]))


def _is_means(word: str, other: str) -> bool:
    is_borrowed = any(verb in borrowers(LEMMA[word]) for verb in owners(LEMMA[other]))
    return other in PARTICLES and word not in PARTICLES and is_borrowed and not _is_noun(word)


def _is_noun(word: str) -> bool:
    return nouns.is_a(word, nouns.SPINDLES, nouns.BUTTONS, nouns.DRINKS, nouns.SURFACES, nouns.VESSELS)


def _verbs(words: list[str]) -> list[int]:
    found = [index for index, word in enumerate(words) if word in LEMMA and word not in PREPOSITIONS]
    found = [index for index in found if not (index and words[index - 1] in ("to", "from", "at"))]
    return [index for index in found if not _is_noun(words[index])] or found[:1]


def _sort(words: list[str], verbs: list[int]) -> tuple[list[str], list[str]]:
    """The words of the object, and all that follows it."""
    noun: list[str] = []
    rest: list[str] = []
    meant = listeners(LEMMA[words[verbs[0]]])
    has_noun = any(_is_plain(word) for index, word in enumerate(words) if index not in verbs)
    uses_hands = has_noun or all(verb.uses_hands for verb in meant)
    for index, word in enumerate(words):
        if index in verbs:
            continue
        names_it = bool(noun) and index < verbs[0]  # Door_L_Open, Drawer_02_Open
        if word in ("tol", "tor"):
            rest.append(f"to the {_HANDS[word[-1]]} hand")
        elif word in ("l", "r") and names_it:
            noun.insert(0, _HANDS[word])
        elif word in ("l", "r") and not uses_hands:
            rest.append(_HANDS[word])
        elif word in _HANDS:
            rest.append(f"with {_HANDS[word]} hand")
        elif word.isdigit():
            following = words[index + 1] if index + 1 < len(words) else ""
            if following in ("m", "cm", "s", "sec", "deg", "x") or word in _ANGLES:
                rest.append(word if following.isalpha() and word not in _ANGLES else f"{word} degrees")
            elif names_it:
                noun.append(word)
        elif word == "deg":
            continue
        elif (_is_plain(word) and not _is_in_place(rest)) or (word in nouns.POSITIONS and index < verbs[0]):
            noun.append(word)
        else:
            rest.append(word)
    return noun, rest


def _is_plain(word: str) -> bool:
    is_grammar = word in PARTICLES or word in PREPOSITIONS or word in _HANDS or word in _PACES
    return word.isalpha() and len(word) > 2 and not is_grammar and not is_adverb(word) and word != "sec"


def _is_in_place(rest: list[str]) -> bool:
    return any(word in PREPOSITIONS for word in rest)
