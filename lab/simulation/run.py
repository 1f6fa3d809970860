"""A whole simulation, from a clip to a folder."""

from __future__ import annotations

import json
import shutil
from pathlib import Path

from ...coda_core.contract import Progress
from .clip import Clip
from .model import played, write_model
from .picture import draw_picture
from .report import Report, measure
from .summary import summary
from .tracking import reference_for, roll_out, save_motion, without_hands


def simulate(clip: Clip, folder: Path, progress: Progress = lambda share, label: None) -> Report:
    """Writes the model, the motions, a picture and the report into `folder`, which must exist."""
    clip.validate()
    progress(0.05, "Building collision shapes")
    model = write_model(clip, folder)
    progress(0.3, "Simulating")
    reference = reference_for(clip, model)
    rollout = roll_out(model, reference)
    progress(0.55, "Simulating without the hands")
    control = roll_out(without_hands(model), reference)
    save_motion(
        folder / "reference.npz", clip.fps, qpos=reference.qpos, qvel=reference.qvel, ctrl=reference.ctrl
    )
    save_motion(folder / "simulated.npz", clip.fps, qpos=rollout.qpos, qpos_without_hands=control.qpos)
    shutil.copyfile(Path(__file__).with_name("replay.py"), folder / "replay.py")

    progress(0.7, "Drawing")
    with_hands, without = (played(clip, model, run.qpos) for run in (rollout, control))
    report = measure(clip, model, rollout, with_hands, without)
    draw_picture(clip, with_hands, without, summary(report)[0], folder / "picture.png")
    (folder / "report.json").write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    return report
