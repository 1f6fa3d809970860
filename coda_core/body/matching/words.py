"""What a bone's name says: a side, a word for a part of the body, and numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

# Each part's words, best first. A word that serves two parts goes to the earlier one if that has no better.
LIMB_WORDS = {
    "shoulder": ("upperarm", "uparm", "armupper", "shldr", "humerus", "arm", "shoulder"),
    "collar": ("clavicle", "collar", "collarbone", "shoulder"),
    "elbow": ("forearm", "lowerarm", "lowarm", "armlower", "radius", "elbow"),
    "wrist": ("wrist", "hand"),
    "knee": ("lowerleg", "lowleg", "leglower", "calf", "shin", "tibia", "knee", "leg"),
    "hip": ("upleg", "upperleg", "legupper", "thigh", "femur", "hip", "leg"),
    "ankle": ("ankle", "foot"),
    "foot": ("toebase", "ball", "toes", "toe", "foot"),
}
TWO_MEANINGS = ("shoulder", "leg", "foot")
PELVIS_WORDS = ("hips", "hip", "pelvis")
SPINE_WORDS = (
    "spine", "chest", "upperchest", "chestupper", "chestlower", "abdomen", "abdomenlower", "abdomenupper",
    "waist", "lowerback", "upperback", "thorax",
)  # fmt: skip
NECK_WORDS = ("neck", "necklower", "neckupper", "lowerneck", "upperneck", "necktwist")
FINGER_WORDS = {name: name for name in ("thumb", "index", "middle", "ring", "pinky")}
FINGER_WORDS |= {"mid": "middle", "little": "pinky", "pinkie": "pinky"}
PHALANGES = {"metacarpal": "0", "proximal": "1", "intermediate": "2", "distal": "3"}
SIDE_WORDS = {"l": "left", "left": "left", "r": "right", "right": "right"}
FILLERS = {"org", "def", "j", "bip", "c", "cc", "base", "b", "f", "jnt", "joint", "bone", "bind", "bend"}
NEVER_JOINTS = {
    "twist", "roll", "palm", "carpal", "ik", "pole", "target", "end", "nub", "tip", "top", "leaf", "heel",
    "face", "eye", "jaw", "tongue", "teeth", "ear", "breast", "bust", "hair", "skirt", "cape", "tail", "wing",
    "prop", "weapon", "socket", "sec", "adj", "share",
}  # fmt: skip
PREFIX = re.compile(r"^(.*[:|])?(mixamorig\d*|(valvebiped.)?bip\d+)?", re.IGNORECASE)
TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_A-Za-z]+")
FINGER = re.compile(f"(?:hand)?(?:finger)?({'|'.join(FINGER_WORDS)})(?:finger)?")
SHARED_BY = 15  # a prefix on this many bones names the character or the layer, not the bone


class Label(NamedTuple):
    side: str  # "left", "right" or ""
    word: str
    numbers: tuple[int, ...]
    helper: bool  # a twist, leaf, hair or other bone that is no joint


def read_labels(names: Sequence[str]) -> list[Label]:
    bare = [PREFIX.sub("", name) for name in names]
    starts = {found[1] for name in bare if (found := re.match(r"(?i)(.+?)(hips|pelvis)", name))}
    shared = [start for start in sorted(starts) if sum(n.startswith(start) for n in bare) >= SHARED_BY]
    prefix = next((start for start in shared if not _label(start).side), "")
    return [_label(name.removeprefix(prefix)) for name in bare]


def _label(name: str) -> Label:
    tokens = [PHALANGES.get(token, token) for token in map(str.lower, TOKEN.findall(name))]
    side = next((SIDE_WORDS[token] for token in tokens if token in SIDE_WORDS), "")
    digits = [token for token in tokens if token.isdecimal()]
    word = "".join(t for t in tokens if not (t.isdecimal() or t in SIDE_WORDS or t in FILLERS))
    if finger := FINGER.fullmatch(word):
        in_the_palm = "metacarpal" in name.lower() and finger[1] != "thumb"
        word = "" if in_the_palm else FINGER_WORDS[finger[1]]
    elif word == "finger" and len(digits) == 1 and re.fullmatch("[0-4][12]?", digits[0]):
        # Biped counts Finger0, Finger01, Finger02 along the thumb, then Finger1, Finger11 and so on.
        word, digits = list(FINGER_WORDS)[int(digits[0][0])], [digits[0][1:] or "0"]
    helper = word not in NECK_WORDS and not NEVER_JOINTS.isdisjoint(tokens)
    return Label(side, word, tuple(map(int, digits)), helper)
