"""What kind of thing a noun names, as far as wording depends on it: "pull the drawer", "pull the chair".

A noun that is in no class is still understood; its verb then has its commonest meaning.
"""

from __future__ import annotations

import re


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


IT = "it"  # with no earlier noun: the Object field

DOORS = _set("door gate doorway")
LIDS = _set("lid flap hatch cover top screen hood bonnet tailgate cap trapdoor")
DRAWERS = _set("drawer")
PARTS = DOORS | LIDS | DRAWERS | _set("window shutter curtain")
DROP_DOWN = _set("oven dishwasher tailgate drawbridge")  # doors that open downward
HANDLES = _set("handle knob doorknob doorhandle latch grip rim edge")
TAPS = _set("tap faucet valve stopcock spigot")
SPINDLES = TAPS | _set("lever knob doorknob wheel handwheel key crank dial winch")
BUTTONS = _set("button switch doorbell bell buzzer keypad pushbutton")
CUPBOARDS = _set("""
    fridge refrigerator freezer oven microwave dishwasher washer dryer cabinet cupboard closet wardrobe locker
    safe dresser sideboard pantry car""")
CASES = _set("box chest case suitcase briefcase trunk toolbox laptop jar bin mailbox cooler book pot")
VESSELS = _set("""
    mug cup glass bottle can kettle jug pitcher teapot pot carton flask bowl jar pan saucepan tankard goblet
    bucket canteen decanter carafe teacup tumbler wineglass""")
CONTAINERS = (
    CUPBOARDS | DRAWERS | (CASES - {"laptop", "book"}) | _set("sink basket bag bowl bucket tub trash")
)
SHELVES = _set("shelf rack tray")
FLOORS = _set("floor ground")
SURFACES = FLOORS | _set("""
    table desk counter countertop worktop workbench bench shelf bookshelf bookcase rack nightstand island
    stove bed sofa couch stand""")
HEAVY = SURFACES | CUPBOARDS | _set("chair armchair stool seat crate cart trolley barrel pallet sled")
ROOMS = _set("""
    room kitchen hall hallway corridor bathroom bedroom office garage garden house building lounge yard shop
    apartment""")
DRINKS = _set("""
    water tea coffee milk juice wine beer soda cola liquid drink contents soup oil sauce whisky whiskey potion
    cereal sugar ale lemonade""")
POSITIONS = _set("left right top bottom middle centre center front back upper lower up down")

PUSHES = _set("push shove press nudge bump")
PULLS = _set("pull tug yank draw drag")

_SEVERAL = _set("both all each every two three four five six")
_ONE_THING = _set("scissors pliers tongs glasses sunglasses binoculars headphones shears scales clippers")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+")


def words_of(name: str) -> list[str]:
    """Splits "SM_CardboardBox_01" as well as "top drawer"."""
    return [word.lower() for word in _WORD.findall(name)]


def _head_as_said(noun: str) -> str:
    words = [word for word in words_of(noun.partition(" of ")[0]) if word.isalpha()]
    return next((word for word in reversed(words) if word not in POSITIONS), words[-1] if words else "")


def singular(word: str) -> str:
    if word in _ONE_THING or not word.endswith("s") or word.endswith(("ss", "us", "is", "thermos")):
        return word
    if word.endswith("lves"):
        return word[:-3] + ("ve" if word == "valves" else "f")
    return word[:-2] if word.endswith(("xes", "ches", "shes", "sses")) else word[:-1]


def head(noun: str) -> str:
    """The word that says what kind of thing it is: "drawer" in "top drawers of desk" and "drawer 2"."""
    return singular(_head_as_said(noun))


def is_a(noun: str, *classes: frozenset[str]) -> bool:
    return any(head(noun) in words or _head_as_said(noun) in words for words in classes)


def is_known(noun: str) -> bool:
    return is_a(noun, PARTS - POSITIONS, HANDLES, SPINDLES, BUTTONS, CONTAINERS, CASES, VESSELS, HEAVY)


def is_plural(noun: str) -> bool:
    return head(noun) != _head_as_said(noun) or noun.partition(" ")[0] in _SEVERAL


def opens(noun: str) -> bool:
    return is_a(noun, PARTS, CUPBOARDS, CASES)


def is_loose(noun: str) -> bool:
    return not is_a(noun, PARTS - LIDS, SURFACES, CUPBOARDS, HANDLES, BUTTONS, ROOMS, TAPS)


def stays_put(noun: str) -> bool:
    """Whether it is looked at where it is, and not picked up for that."""
    return not is_loose(noun) or is_a(noun, HEAVY, _set("painting picture clock wall sign mirror statue"))


def owner(noun: str) -> str:
    """What a part belongs to, where its name tells: "pot" for "lid of pot" and for "pot lid"."""
    name, _, whole = noun.partition(" of ")
    *qualifiers, _ = name.split() or [""]
    before = " ".join(qualifiers)
    return whole or (before if is_a(before, CUPBOARDS, CASES, VESSELS, PARTS - POSITIONS) else "")
