"""Results built by hand, and worker scripts that serve them, for tests of everything but the pipeline."""

import shlex
import sys
from pathlib import Path

import numpy as np
from coda.coda_core.contract import Check, Problem, Result, Track
from coda.coda_core.geometry.rigid import compose, joint_poses, turn_about, yaw
from coda.coda_core.worker.server import Server


def result_for(request):
    """A body whose every joint turns, and a prop that eases through its steps between two key frames."""
    frames, prop, rng = request.frames, request.prop, np.random.default_rng(request.seed)
    keys = np.array([frames // 4, 3 * frames // 4])
    u = ((np.arange(frames) - keys[0]) / np.ptp(keys)).clip(0, 1)
    ease = u * u * (3 - 2 * u)
    actions = {step.action for step in request.steps}
    base = part = np.tile(np.eye(4), (frames, 1, 1))
    if actions & {"lift", "carry"}:
        carried = "carry" in actions
        base = part = compose(yaw(4.0 * carried * ease), ease[:, None] * (1.5 * carried, 0, 0.25))
    if prop.joint and actions & {"open", "close"}:
        part = base @ joint_poses(
            prop.joint, ease * (prop.joint.opened if "open" in actions else prop.joint.closed)
        )

    time = np.linspace(0, 1, frames)
    axes = rng.normal(size=(52, 3))
    rotations = np.stack(
        [turn_about(axis / np.linalg.norm(axis), 0.5 * np.sin(5 * time)) for axis in axes], 1
    )
    x, y, heading = (0.2, -0.8, 3.0) if request.start is None else request.start
    rotations[:, 0] = (
        yaw(heading + 7 * time) @ rotations[:, 0]
    )  # over a full turn, where quaternions change sign
    pelvis = np.array([x, y, 0.93]) + time[:, None] * (0.5, 0.3, -0.1)
    problems = (Problem("The grip is out of reach.", 10, 20),) if request.seed == 13 else ()
    check = Check({"held_pct": 98.5, "hand_depth_mm": 2.04, "foot_slide_cm_s": 0.4}, problems)
    memory = {"solves": request.memory.get("solves", np.zeros(1)) + 1}
    return Result(pelvis, rotations, request.track or Track(base, part), keys, check, memory)


def solve(request, progress, notify):
    progress(0.5, "Solving")
    return result_for(request)


def serve(solve):
    Server(Path(sys.argv[-1])).serve(solve)


def write_python(folder, body):
    """An executable that ignores the worker's script, and runs `body` with this module's names."""
    script, path = folder / "worker.py", folder / "python"
    lines = ["import os, sys, time", f"sys.path.append({str(Path(__file__).parent)!r})"]
    script.write_text("\n".join([*lines, "from stand_in import *", body, ""]), encoding="utf-8")
    # Through a shell, since a shebang cannot hold a path with a space.
    path.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, str(script)])} "$@"\n', encoding="utf-8")
    path.chmod(0o755)
    return path
