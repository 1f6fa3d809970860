"""Results built by hand, and worker scripts that serve them, for tests of everything but the pipeline."""

import sys
from pathlib import Path

import coda
import numpy as np
from coda.coda_core.contract import Check, Handle, Problem, Result, StepSpan, Track
from coda.coda_core.geometry.rigid import X, Y, Z, compose, joint_poses, transform, turn_about, yaw
from coda.coda_core.script.retiming import new_frames
from coda.coda_core.shot import ShotRequest, ShotResult
from coda.coda_core.worker.codec import encode
from coda.coda_core.worker.server import Server


def result_for(request):
    """A body whose every joint turns, and a prop that eases through its steps between two key frames."""
    if isinstance(request, ShotRequest):
        return shot_for(request)
    frames, prop = request.frames, request.prop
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
    pelvis, rotations, check, memory = _body(request, frames)
    staged = _staged(request, [step.action for step in request.steps] or ["hold 1"], pelvis, memory)
    return Result(pelvis, rotations, request.track or Track(base, part), keys, check, memory, **staged)


def shot_for(request):
    """The acts one after another, with rests between. Left to itself, a later seed takes longer."""
    acts, things = request.acts, {thing.name: thing for thing in request.things}
    frames = request.frames or round(request.fps * (2 * len(acts) + 1)) + 5 * (request.seed % 3)
    tracks = {name: np.tile(np.eye(4), (frames, 1, 1)) for name in things}
    carriers, keys = {name: thing.hangs_from or thing.rests_on for name, thing in things.items()}, {}
    edges = np.linspace(0, frames - 1, 4 * len(acts) + 2).astype(int)
    for act, first, last in zip(acts, edges[1::4], edges[4::4], strict=False):
        u = ((np.arange(frames) - first) / (last - first)).clip(0, 1)
        ease = u**3 * (10 - 15 * u + 6 * u * u)  # smooth, and no cubic
        for name in act.things if act.verb not in ("look", "walk") else ():
            if not things[name].joint:
                carriers[name] = ""
            motion = _motion(act, things[name], things, tracks, ease, first)
            for other in things:
                if name in _carrying(other, carriers):
                    tracks[other] = motion @ tracks[other]
                    keys.setdefault(other, []).extend([first, last])
    pelvis, rotations, check, memory = _body(request, frames)
    key_frames = {name: np.array(at) for name, at in keys.items()}
    moved = request.tracks or {name: tracks[name] for name in keys}
    staged, notices = (
        _staged(request, [act.verb for act in acts], pelvis, memory),
        ("A step was taken for granted.",),
    )
    return ShotResult(pelvis, rotations, moved, key_frames, check, notices, memory, **staged)


def _staged(request, labels, pelvis, memory):
    """Equal steps, and one handle of each kind. `memory` gets them, and the directions as "asked"."""
    asked, old = request.directions, request.memory
    bounds = old.get("bounds", np.linspace(0, 0.9 * len(pelvis), len(labels) + 1).astype(int))
    if asked.clock is not None:
        bounds = new_frames(asked.clock, bounds).round().astype(int)
    placings = old.get("placings", np.array([[*pelvis[0, :2], 0, 3], [0, 0, 1, 0], [0.1, 0, 0.8, 0]])).copy()
    kinds = ["stand", "look", "grip"]
    for handle in asked.handles:
        placings[kinds.index(handle.kind)] = *handle.point, handle.heading
    memory |= {"bounds": bounds, "placings": placings, "asked": np.frombuffer(encode(asked), np.uint8)}
    return {
        "steps": tuple(map(StepSpan, labels, bounds[:-1].tolist(), bounds[1:].tolist())),
        "handles": tuple(
            Handle(kind, int(bounds[1]) // 2, at[:3], float(at[3]), "right" * (kind == "grip"))
            for kind, at in zip(kinds, placings, strict=True)
        ),
    }


def _carrying(name, carriers):
    return [name, *_carrying(carriers[name], carriers)] if name in carriers else []


def _motion(act, thing, things, tracks, ease, first):
    """(T, 4, 4) in the world, from where the thing is at the frame `first`."""
    now = tracks[thing.name][first]
    if thing.joint:
        swing = joint_poses(thing.joint, ease * thing.joint.opened * (-1 if act.verb == "close" else 1))
        return now @ swing @ np.linalg.inv(now)
    foot = _level(transform(now, thing.mesh.vertices), np.min)
    place = things.get(act.place.thing) if act.place else None
    goal = _level(place.mesh.vertices, np.max) if place else foot + np.array([0.1, -0.5, 0.1])
    arc = np.sin(np.pi * ease)
    turns = turn_about(Y, 2.0 * arc * (act.verb == "pour")) @ yaw(0.9 * ease) @ turn_about(X, 0.08 * arc)
    path = foot + ease[:, None] * (goal - foot) + 0.15 * arc[:, None] * Z
    return compose(turns, path - turns @ foot)


def _level(points, which):
    """The middle of their bottom or their top."""
    return np.append((points.min(0) + points.max(0))[:2] / 2, which(points[:, 2]))


def _body(request, frames):
    time, rng = np.linspace(0, 1, frames), np.random.default_rng(request.seed)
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
    return pelvis, rotations, check, memory


def solve(request, progress, notify):
    progress(0.5, "Solving")
    return result_for(request)


def serve(solve):
    Server(Path(sys.argv[-1])).serve(solve)


def write_python(folder, body):
    """An executable that ignores the worker's script, and runs `body` with this module's names."""
    from pip._vendor.distlib.scripts import ScriptMaker  # pip's launchers: a real .exe on Windows

    script = folder / "worker.py"
    places = [str(Path(__file__).parent), str(Path(coda.__file__).parents[1])]  # a worker gets no PYTHONPATH
    lines = ["import os, sys, time", f"sys.path += {places!r}"]
    script.write_text("\n".join([*lines, "from stand_in import *", body, ""]), encoding="utf-8")
    maker = ScriptMaker(None, str(folder))
    maker.script_template = f"import runpy; runpy.run_path({str(script)!a})\n".replace("%", "%%")
    maker.clobber, maker.variants = True, {""}
    return Path(maker.make("python = unused:unused")[0])
