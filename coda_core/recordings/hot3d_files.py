"""A HOT3D recording's folder or a clip's archive, as samples in time. NumPy only."""

from __future__ import annotations

import csv
import json
import tarfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..body.fitted import Y_UP
from ..body.skeleton import SIDES
from ..geometry.rigid import compose, from_quaternions
from .files import blaming, check_size, decoded, numbers, read_bytes, read_json
from .motion import LONGEST_TAKE
from .umetrack import Profile

OBJECTS, HANDS = "dynamic_objects.csv", "umetrack_hand_pose_trajectory.jsonl"
PROFILE, ABOUT = "umetrack_hand_user_profile.json", "metadata.json"
POSE_COLUMNS = ("t_wo_x[m]", "t_wo_y[m]", "t_wo_z[m]", "q_wo_w", "q_wo_x", "q_wo_y", "q_wo_z")
COLUMNS = ("object_uid", "timestamp[ns]", *POSE_COLUMNS)
TO_Z_UP = {"aria": np.eye(3), "quest3": Y_UP}
Rows = dict[str, dict[int, list]]  # by side or object, then by time stamp: place, quaternion, any angles


@dataclass(frozen=True)
class Samples:
    time: np.ndarray  # (N,) rising seconds from the recording's start, at any spacing
    values: np.ndarray  # (N, 6, 3) for a hand, (N, 4, 4) for an object


@dataclass(frozen=True)
class Session:
    """Metres, with Z up and no known floor."""

    hands: dict[str, Samples]
    objects: dict[str, Samples]  # by uid
    labels: dict[str, tuple[str, str]]  # by uid, where the files have them: name, and the mesh's file

    @property
    def seconds(self) -> float:
        return max(float(samples.time[-1]) for samples in self.objects.values())


def read_session(path: Path) -> Session:
    return _recording(path) if path.is_dir() else _clip(path)


def object_rows(lines: Iterable[str]) -> Iterator[tuple[str, int, list[str]]]:
    """The uid, time stamp and pose in each row of the table of objects. The first line is its header."""
    rows = ([cell.strip() for cell in row] for row in csv.reader(lines, skipinitialspace=True))
    header = next(rows, [])
    if missing := [name for name in COLUMNS if name not in header]:
        raise ValueError(f"it has no '{missing[0]}' among the comma-separated names of its first line")
    places = [header.index(name) for name in COLUMNS]
    for row in filter(any, rows):
        if len(row) < len(header):
            raise ValueError(f"it is damaged or cut short, with a row of {len(row)} cells")
        uid, stamp, *pose = (row[place] for place in places)
        if not stamp.isdecimal():
            raise ValueError(f"its time stamp '{stamp[:30]}' is not whole, as when a spreadsheet rounds it")
        yield uid, int(stamp), pose


def _recording(folder: Path) -> Session:
    with blaming(folder / ABOUT):
        upright = _upright(read_json(folder / ABOUT)["headset"])
    with blaming(folder / PROFILE):
        profile = Profile(read_json(folder / PROFILE)["hand_model"])
    objects: Rows = defaultdict(dict)
    hands: Rows = defaultdict(dict)
    with blaming(folder / OBJECTS):
        for uid, stamp, pose in object_rows(decoded(read_bytes(folder / OBJECTS)).splitlines()):
            objects[uid][stamp] = pose
        start, poses = _object_samples(objects, upright)
    with blaming(folder / HANDS):
        for line in map(json.loads, filter(str.strip, decoded(read_bytes(folder / HANDS)).splitlines())):
            for number, hand in line["hand_poses"].items():
                if wrist := hand and hand.get("wrist_xform"):
                    values = [*wrist["t_xyz"], *wrist["q_wxyz"], *hand["joint_angles"][:20]]
                    hands[SIDES[int(number)]][line["timestamp_ns"]] = values
        return Session(_hand_samples(hands, profile, start, upright), poses, {})


def _clip(path: Path) -> Session:
    objects: Rows = defaultdict(dict)
    hands: Rows = defaultdict(dict)
    labels = {}
    with blaming(path):
        members = _annotations(path)
        frames = sorted(name.partition(".")[0] for name in members if name.endswith(".objects.json"))
        if not frames:
            raise ValueError("it has no poses of objects, which test clips withhold")
        for frame in frames:
            stamp = members[f"{frame}.info.json"]["ref_timestamp_ns"]
            for one in (one for group in members[f"{frame}.objects.json"].values() for one in group):
                objects[uid := str(one["object_uid"])][stamp] = _flat(one["T_world_from_object"])
                labels[uid] = str(one["object_name"]), f"obj_{int(one['object_bop_id']):06}.glb"
            for side in SIDES:
                if hand := (members.get(f"{frame}.hands.json", {}).get(side) or {}).get("umetrack_pose"):
                    hands[side][stamp] = [*_flat(hand["T_world_from_wrist"]), *hand["joint_angles"][:20]]
        upright = _upright(members[f"{frames[0]}.info.json"]["device"])
        start, poses = _object_samples(objects, upright)
        profile = Profile(members["__hand_shapes.json__"]["umetrack"])
        return Session(_hand_samples(hands, profile, start, upright), poses, labels)


def _annotations(path: Path) -> dict[str, Any]:
    """Read in place: nothing is unpacked, and the images are passed over."""
    members = {}
    with tarfile.open(path, "r:") as archive:
        for member in archive:
            wanted = member.name.endswith((".info.json", ".objects.json", ".hands.json", "shapes.json__"))
            if wanted and member.isfile() and (file := archive.extractfile(member)):
                check_size(member.size)
                members[member.name.rpartition("/")[2]] = json.load(file)
    return members


def _flat(pose: dict[str, list]) -> list:
    return [*pose["translation_xyz"], *pose["quaternion_wxyz"]]


def _upright(headset: str) -> np.ndarray:
    if headset.lower() not in TO_Z_UP:
        raise ValueError(f"its headset is '{headset}', not Aria or Quest3, so its up axis is unknown")
    return compose(TO_Z_UP[headset.lower()], np.zeros(3))


def _sorted(rows: dict[int, list], name: str, width: int, start: int) -> tuple[np.ndarray, ...]:
    """Seconds, poses and what follows them."""
    stamps = sorted(rows)
    table = numbers([rows[stamp] for stamp in stamps], name, None, width)
    if np.abs(np.linalg.norm(table[:, 3:7], axis=1) - 1).max() > 0.01:
        raise ValueError(f"'{name}' has a quaternion that is not of unit length")
    time = np.array([(stamp - start) / 1e9 for stamp in stamps])
    if np.abs(time).max() > LONGEST_TAKE:
        raise ValueError(f"'{name}' has time stamps over {LONGEST_TAKE:g} s from the first object's")
    return time, compose(from_quaternions(table[:, 3:7]), table[:, :3]), table[:, 7:]


def _object_samples(objects: Rows, upright: np.ndarray) -> tuple[int, dict[str, Samples]]:
    if not objects:
        raise ValueError("it has no poses of objects, which test recordings withhold")
    start = min(min(rows) for rows in objects.values())
    tables = {uid: _sorted(rows, f"object {uid}", 7, start) for uid, rows in objects.items()}
    return start, {uid: Samples(time, upright @ poses) for uid, (time, poses, _) in tables.items()}


def _hand_samples(hands: Rows, profile: Profile, start: int, upright: np.ndarray) -> dict[str, Samples]:
    if not hands:
        raise ValueError("it has no poses of hands")
    tables = {side: _sorted(rows, f"{side} hand", 27, start) for side, rows in hands.items()}
    return {
        side: Samples(time, profile.points(side, upright @ wrists, angles))
        for side, (time, wrists, angles) in tables.items()
    }
