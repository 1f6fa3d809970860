"""HOT3D, as recordings or as clips: two hands and rigid objects, with no body and no floor. NumPy only."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..contract import Mesh
from ..errors import CodaError
from .files import blaming, decoded, found, read_json
from .glb import read_glb
from .hot3d_excerpt import excerpt, lowest_point, most_handled
from .hot3d_files import ABOUT, OBJECTS, Session, object_rows, read_session
from .motion import LONGEST_TAKE, TABLE_HEIGHT, raised, rigid_prop
from .take import Entry, Take

TAKE_SECONDS = 10.0  # a recording goes from object to object, so it is cut into takes about this long
END_BYTES = 4096  # of the table of objects, which hold some rows
LIBRARIES = ("assets", "object_library", "object_models_eval", "object_models")
_session, _mesh = lru_cache(maxsize=1)(read_session), lru_cache(maxsize=8)(read_glb)


class Library:
    """The names and meshes of a session's objects."""

    def __init__(self, session: Session, source: Path, folder: Path | None = None) -> None:
        """Without `folder`, it is looked for beside `source` and beside the two folders above it."""
        near = [above / name for above in source.resolve().parents[:3] for name in LIBRARIES]
        self.source, self.folders = source, [folder] if folder else near
        self.labels = dict(session.labels)
        index = next((path for folder in self.folders if (path := folder / "instance.json").is_file()), None)
        with blaming(index or source):
            listed = read_json(index) if index else {}
            self.names = {
                uid: str(listed[uid]["instance_name"]) if uid in listed else uid for uid in session.objects
            }
        self.names |= {uid: name for uid, (name, _) in session.labels.items()}

    def mesh(self, uid: str) -> Mesh:
        files = [self.labels[uid][1]] if uid in self.labels else []
        files.append(Path(f"{uid}.glb").name)
        for path in (folder / file for folder in self.folders for file in files):
            if path.is_file():
                return _mesh(path)
        if len(self.folders) == 1:
            raise CodaError(f"There is no {files[0]} in {self.folders[0]}; name HOT3D's folder of objects.")
        raise CodaError(
            f"{self.source} needs the mesh {files[0]}; put HOT3D's folder of objects beside it, "
            f"as {'object_models' if self.labels else 'assets'}."
        )


def _sources(folder: Path) -> Iterator[Path]:
    yield from (path.parent for path in found(folder, OBJECTS, 3))
    yield from found(folder, "clip-*.tar", 3)


def holds(folder: Path) -> bool:
    return any(_sources(folder))


def entries(folder: Path) -> list[Entry]:
    """Without the test recordings and clips, whose poses are withheld."""
    listed = []
    for path in _sources(folder):
        name = path.relative_to(folder).as_posix() if path != folder else path.name
        if path.is_dir():
            listed += _cuts(path, name)
        elif not path.parent.name.startswith("test_"):
            train = path.parent.name.startswith("train_")
            listed.append(Entry("hot3d", name.removesuffix(".tar"), "", "train" if train else None, path))
    return listed


def _cuts(folder: Path, name: str) -> list[Entry]:
    with blaming(folder / ABOUT):
        about = read_json(folder / ABOUT)
        subject, status = str(about["participant_id"]), about.get("gt_available_status", {})
        if not (status.get("object_pose_gt", True) and status.get("umetrack_hand_pose_gt", True)):
            return []
    seconds = _seconds(folder / OBJECTS)
    edges = np.linspace(0, seconds, max(round(seconds / TAKE_SECONDS), 1) + 1)
    return [
        Entry("hot3d", f"{name}/{number:03}", subject, None, folder, f"{first:.3f} {last:.3f}")
        for number, (first, last) in enumerate(pairwise(edges) if seconds else ())
    ]


def _seconds(path: Path) -> float:
    """From the table's first and last rows alone. A last row that is cut short is for `read` to refuse."""
    with blaming(path), path.open("rb") as file:
        head = decoded(file.read(END_BYTES), "replace")
        file.seek(max(file.seek(0, os.SEEK_END) - END_BYTES, 0))
        if "\ufffd" in head or b"\0" in (tail := file.read()):
            raise ValueError("it is not UTF-8 text")
        header, *rows = _filled_lines(head) or [""]
        if not rows:
            return 0.0
        *_, before, last = _filled_lines(decoded(tail, "replace"))
        last = last if last.count(",") >= header.count(",") else before
        (_, start, _), (_, end, _) = object_rows([header, rows[0], last])
        if not 0 <= (seconds := (end - start) / 1e9) <= LONGEST_TAKE:
            raise ValueError(f"its time stamps span {seconds:.4g} s, not 0 to {LONGEST_TAKE:g}")
        return seconds


def _filled_lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip(", \t")]


def read(entry: Entry, models: Path | None) -> Take:
    """The object is the one that the hands move most."""
    session = _session(entry.path)
    first, last = map(float, entry.key.split()) if entry.key else (0, session.seconds)
    library, uid = Library(session, entry.path), most_handled(session, (first, last))
    mesh, name = library.mesh(uid), library.names[uid]
    with blaming(entry.path):
        poses, hands = excerpt(session, uid, mesh, (first, last))
        take = Take(entry, f"move the {name.replace('_', ' ')}", None, hands, *rigid_prop(mesh, poses), name)
    return raised(take, TABLE_HEIGHT - lowest_point(mesh, poses))
