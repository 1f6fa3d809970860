"""A BVH file as world poses. Any joint may have position channels, as Unreal's and Blender's exports do."""

from __future__ import annotations

import gzip
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....coda_core.geometry.rigid import turn_about
from ....coda_core.recordings.files import check_size, decoded, numbers
from ....coda_core.recordings.motion import frames_at_model_rate, rows_around, sample, sample_turns

MOST_NODES = 2000
AXES = dict(zip("xyz", np.eye(3), strict=True))


@dataclass
class Node:
    name: str  # "" for an end site
    parent: int
    offset: np.ndarray
    channels: list[str]


@dataclass(frozen=True)
class Bvh:
    """In the file's own axes and unit. Parents come before their children."""

    nodes: list[Node]
    rows: np.ndarray  # (N, channels)
    fps: float

    def posed(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """World rotations (N, nodes, 3, 3) and positions (N, nodes, 3) for some of the rows."""
        turns = np.empty((len(rows), len(self.nodes), 3, 3))
        places = np.empty((len(rows), len(self.nodes), 3))
        columns = iter(rows.T)
        for number, node in enumerate(self.nodes):
            turn, offset = np.eye(3), np.tile(node.offset, (len(rows), 1))
            for channel in node.channels:
                if channel.endswith("position"):  # in place of the offset, not added to it
                    offset[:, "xyz".index(channel[0])] = next(columns)
                else:
                    turn = turn @ turn_about(AXES[channel[0]], np.radians(next(columns)))
            if node.parent >= 0:
                above = turns[:, node.parent]
                turn, offset = above @ turn, places[:, node.parent] + np.einsum("tab,tb->ta", above, offset)
            turns[:, number], places[:, number] = turn, offset
        return turns, places

    def zero_pose(self) -> np.ndarray:
        """Positions (nodes, 3) with no rotation anywhere."""
        places = np.zeros((len(self.nodes), 3))
        for number, node in list(enumerate(self.nodes))[1:]:
            places[number] = places[node.parent] + node.offset
        return places

    def at_model_rate(self, first: int) -> tuple[np.ndarray, np.ndarray]:
        """As `posed`, at 30 fps from the row `first` on."""
        rows, frames = rows_around(first + frames_at_model_rate(len(self.rows) - first, self.fps))
        turns, places = self.posed(self.rows[rows])
        return sample_turns(turns, frames), sample(places, frames)


def read_bvh(path: Path) -> Bvh:
    """Plain or gzipped. Raises ValueError and OSError."""
    text = _text(path)
    motion = re.search(r"MOTION\s+Frames\s*:\s*(\d+)\s+Frame\s+Time\s*:\s*(\S+)", text, re.I)
    if not motion:
        raise ValueError("it cannot be read as BVH, having no MOTION section")
    nodes, frames, step = _hierarchy(text[: motion.start()]), int(motion[1]), float(motion[2])
    rows = _rows(text[motion.end() :], frames, sum(len(node.channels) for node in nodes))
    fps = 1 / step if step > 0 else 0.0
    is_whole = abs(fps - np.round(fps)) < 5e-4 * fps  # files round the step, as in 0.0333
    return Bvh(nodes, rows, round(fps) if is_whole else fps)


def _rows(text: str, frames: int, channels: int) -> np.ndarray:
    lines = text.strip().splitlines()
    try:
        values = np.loadtxt(lines, ndmin=2) if lines else np.zeros((0, channels))
    except ValueError as error:
        raise ValueError(f"it is damaged or cut short, as not every frame is {channels} numbers") from error
    return numbers(values, "MOTION", frames, channels)


def _text(path: Path) -> str:
    check_size(path.stat().st_size)
    raw = bytearray()
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            while chunk := file.read(2**24):
                raw += chunk
                check_size(len(raw))
    except gzip.BadGzipFile as error:
        raise ValueError("it cannot be read as BVH, being no sound gzip file") from error
    return decoded(raw, "replace")


def _hierarchy(text: str) -> list[Node]:
    nodes: list[Node] = []
    open_nodes, name = [-1], ""
    for line in re.sub(r"([{}])", r"\n\1\n", text).splitlines():
        word, *rest = line.split() or [""]
        if word.upper() in ("ROOT", "JOINT", "END"):
            name = "" if word.upper() == "END" else " ".join(rest)
        elif word == "{":
            nodes.append(Node(name, open_nodes[-1], np.zeros(3), []))
            open_nodes.append(len(nodes) - 1)
        elif word == "}" and len(open_nodes) > 1:
            open_nodes.pop()
        elif word.upper() == "OFFSET" and nodes:
            nodes[-1].offset = numbers(rest, f"OFFSET of {name}", 3)
        elif word.upper() == "CHANNELS" and nodes:
            nodes[-1].channels = [channel.lower() for channel in rest[1:]]
    if not 0 < len(nodes) <= MOST_NODES or len(open_nodes) > 1:
        raise ValueError(f"it cannot be read as BVH, having no whole hierarchy of up to {MOST_NODES} joints")
    for channel in (channel for node in nodes for channel in node.channels):
        if not re.fullmatch("[xyz](position|rotation)", channel):
            raise ValueError(f"it has a channel '{channel}', which is neither a position nor a rotation")
    return nodes
