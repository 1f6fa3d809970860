"""Whether a match, found or edited, is one that can be animated."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

import numpy as np

from ...errors import CodaError
from ..skeleton import ARM, FINGERS, INDEX, LEG, SIDES, SPINE
from .bones import Bones, Found, length
from .posture import facing, leftward, stands_upright, trunk

PLAIN_WORDS = {
    "hip": "thigh", "knee": "shin", "ankle": "foot", "foot": "toes", "collar": "collarbone",
    "shoulder": "upper arm", "elbow": "forearm", "wrist": "hand",
}  # fmt: skip
SLACK = 0.03  # in trunks, from the hips to the shoulders
BACKWARD = -1.5  # of `facing`: thumbs alone never reach it


def check_match(rig_name: str, bones: Bones, matched: Mapping[str, str]) -> None:
    """Raises a CodaError unless `matched` (joint -> bone name, or "" for none) makes a whole human body."""
    places = {name: bone for bone, name in enumerate(bones.names)}
    matched = {joint: name for joint, name in matched.items() if name and joint in INDEX}
    gone = [f'"{name}" ({plain(joint)})' for joint, name in matched.items() if name not in places]
    cause = f"it has no bone named {_listed(gone)}" if gone else None
    if cause := cause or fault(bones, {joint: places[name] for joint, name in matched.items()}):
        raise CodaError(
            f'"{rig_name}" cannot be animated: {cause}; set its bones under Body > Bones in the panel.'
        )


def plain(joint: str) -> str:
    """An animator's words for a joint's bone: "left forearm", "right index 2"."""
    side, _, part = joint.rpartition("_")
    words = f"{part[:-1]} {part[-1]}" if part[-1].isdigit() else PLAIN_WORDS.get(part, part)
    return f"{side} {words}".strip()


def fault(bones: Bones, found: Found) -> str | None:
    """The first thing that is wrong, as a clause."""
    if missing := missing_words(found):
        return f"no bone is matched to the {_listed(missing)}"
    checks = (_repeats, _crossings, _disorders, _postures)
    return next((cause for check in checks for cause in check(bones, found)), None)


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def missing_words(found: Collection[str]) -> list[str]:
    """In plain words, the bones that a match with these joints still needs."""
    missing = [joint for joint in ("pelvis", "head") if joint not in found]
    missing += [] if set(SPINE) & set(found) else ["spine"]
    for side in SIDES:
        missing += [plain(f"{side}_{part}") for part in LEG + ARM if f"{side}_{part}" not in found]
        for finger in FINGERS:  # a finger may end early, but not skip a bone
            have = [i for i in (1, 2, 3) if f"{side}_{finger}{i}" in found]
            missing += [f"{side} {finger} {i}" for i in range(1, max(have, default=0)) if i not in have]
    return missing


def _repeats(bones: Bones, found: Found) -> Iterator[str]:
    first: dict[int, str] = {}
    for joint, bone in found.items():
        if first.setdefault(bone, joint) != joint:
            yield f'"{bones.names[bone]}" is both the {plain(first[bone])} and the {plain(joint)}'


def _crossings(bones: Bones, found: Found) -> Iterator[str]:
    left, slack = leftward(bones, found), SLACK * length(trunk(bones, found))
    for joint, bone in found.items():
        sign = {"left": 1, "right": -1}.get(joint.partition("_")[0], 0)
        if sign * (bones.heads[bone] - bones.heads[found["pelvis"]]) @ left < -2 * slack:
            yield f'the sides are crossed, with the {plain(joint)} "{bones.names[bone]}" on the other side'


def _chains(bones: Bones, found: Found) -> Iterator[tuple[np.ndarray, list[str]]]:
    """Each chain of joints, with a point that it leads away from."""
    yield bones.middle(found, "ankle"), ["pelvis", *SPINE, "neck", "head"]
    for side in SIDES:
        yield bones.middle(found, "shoulder"), [f"{side}_{part}" for part in (*LEG, "foot")]
        yield bones.middle(found, "shoulder"), [f"{side}_{part}" for part in ("collar", *ARM)]
        for finger in FINGERS:
            joints = [f"{side}_wrist", *(f"{side}_{finger}{i}" for i in (1, 2, 3))]
            yield bones.heads[found[f"{side}_elbow"]], joints


def _disorders(bones: Bones, found: Found) -> Iterator[str]:
    """A bone follows its parent. Controls hang anywhere, so other bones are judged by where they are."""
    size = length(trunk(bones, found))
    for start, chain in _chains(bones, found):
        for first, second in pairwise(joint for joint in chain if joint in found):
            a, b = found[first], found[second]
            both = f'the {plain(first)} "{bones.names[a]}" and the {plain(second)} "{bones.names[b]}"'
            onward = length(bones.heads[b] - start) - length(bones.heads[a] - start)
            loose = (first == "pelvis" or second.endswith("foot")) and b not in bones.lineage(a)
            needs_length = first.startswith(SIDES) and not second.endswith("thumb1")
            if needs_length and bones.gap(a, b) <= 1e-3 * size:
                yield f"{both} start at the same point"
            elif a not in bones.lineage(b) and onward < (-5 * SLACK * size if loose else 0):
                yield f"{both} are out of order"


def _postures(bones: Bones, found: Found) -> Iterator[str]:
    if not stands_upright(bones, found):
        yield "at rest it does not stand upright on two legs"
    if length(bones.heads[found["pelvis"]] - bones.middle(found, "hip")) > length(trunk(bones, found)):
        yield f'the pelvis "{bones.names[found["pelvis"]]}" is far from the thighs'
    if facing(bones, found) < BACKWARD:
        yield "the sides are crossed, since the bones set as left are on the character's own right"
