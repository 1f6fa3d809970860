"""The figures of life of captured people, from the starter's data folder."""

from __future__ import annotations

from pathlib import Path

from tqdm import tqdm

from ....coda_core.errors import CodaError
from ...training.body.capture import read_capture
from ...training.body.sources import group_of
from ...training.datasets.bvh_index import chosen_clips, labels
from ...training.task.captured import captured_strokes
from .joints import Figures, joints_of
from .strokes import stroke_figures
from .walking import walk_figures
from .working import work_figures


def life_of_people(data: Path) -> list[Figures]:
    """Of each clip that walks, carries or reaches, and of each stroke of the people who are held out."""
    if not data.is_dir():
        raise CodaError(f"There is no folder {data}; --data must name the folder of the recordings.")
    found = [stroke_figures(stroke.path) for stroke in captured_strokes(data, held_out=True)]
    rows, paths = labels(data / "body"), [p for clips in chosen_clips(data / "body").values() for p in clips]
    for path in tqdm(paths, "people", mininterval=2, delay=2):
        # With no index to say what a clip shows, it is tried for all but carrying.
        groups = {group_of(rows[path])} if rows else {"walk", "reach"}
        if groups & {"walk", "carry", "reach"}:
            joints = joints_of(read_capture(path).places)
            found += [walk_figures(joints, "carry" in groups)] if groups & {"walk", "carry"} else []
            found += [work_figures(joints)] if "reach" in groups else []
    if not any(found):
        raise CodaError(f"Nobody walks or reaches in {data}; docs/lab/starter-pack.md gives the layout.")
    return found
