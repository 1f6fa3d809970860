"""The simulated body and prop, with the reference's outline over them, above a plot of the prop's motion."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...coda_core.body.posing import blended
from ...coda_core.body.skeleton import HAND_JOINTS, SIDES
from ...coda_core.contract import Mesh
from ...coda_core.geometry.rigid import moved, transform, yaw
from .clip import Clip
from .drawing import FAR, Stage, View
from .model import Played
from .prop import COLOURS
from .report import base_path, joint_unit

PIXELS = 300
CLOSE_UP = 0.4  # metres across
# By the order of `_meshes`; the last is for rays that meet nothing.
PALETTE = np.array([(0.93, 0.76, 0.64), COLOURS["base"], COLOURS["part"], COLOURS["scenery"], (1, 1, 1)])
REFERENCE, SIMULATED, CONTROL = "#1040d0", "#e07000", "#707070"


def draw_picture(clip: Clip, simulated: Played, control: Played, title: str, path: Path) -> None:
    reference = Played(clip.bones, clip.track.base, clip.track.part, clip.opening)
    frames = _telling_frames(clip)
    pairs = [[_meshes(clip, motion, frame) for motion in (simulated, reference)] for frame in frames]
    stages = [[Stage(meshes) for meshes in pair] for pair in pairs]
    hands = _working_hand(clip, frames)
    subject = np.concatenate([mesh.vertices for _, meshes in pairs for mesh in meshes[:3]])
    whole = _framing(subject, _clearest([pair[1] for pair in stages], hands))

    figure = Figure((12, 8.6), layout="constrained")
    figure.suptitle(f"{title}\nSolid: simulated. Blue outline: reference.")
    grid = figure.add_gridspec(3, len(frames), height_ratios=(3, 3, 1.9))
    for column, (frame, pair, hand) in enumerate(zip(frames, stages, hands, strict=True)):
        above = figure.add_subplot(grid[0, column], title=f"{frame / clip.fps:.1f} s")
        _tile(above, pair, whole, FAR)
        close = View(hand.mean(0), _clearest(pair[1:], [hand]), CLOSE_UP)
        _tile(figure.add_subplot(grid[1, column]), pair, close, CLOSE_UP)
    plots = _curves(clip, [reference, simulated, control])
    row = grid[2, :].subgridspec(1, len(plots))
    for column, (label, curves) in enumerate(plots.items()):
        _plot(figure.add_subplot(row[column], xlabel="Seconds", ylabel=label), curves, clip.fps)
    figure.savefig(path, dpi=100)


def _telling_frames(clip: Clip) -> list[int]:
    """Where the prop's motion begins, is a third and two thirds done, and ends."""
    steps = np.abs(np.diff(clip.track.part, axis=0)).sum((1, 2))
    return (np.searchsorted(steps.cumsum() / steps.sum(), [0.002, 0.33, 0.67, 0.998]) + 1).tolist()


def _meshes(clip: Clip, motion: Played, frame: int) -> list[Mesh]:
    """The body, the base, the part and the scenery."""
    skin, prop, nothing = clip.skin, clip.prop, Mesh(np.zeros((0, 3)), np.zeros((0, 3), int))
    solids = (prop.base, motion.base[frame]), (prop.part or nothing, motion.part[frame])
    return [
        Mesh(blended(motion.bones[frame], skin.weights, skin.vertices), skin.faces),
        *(moved(mesh, pose) for mesh, pose in solids),
        prop.obstacles or nothing,
    ]


def _working_hand(clip: Clip, frames: list[int]) -> list[np.ndarray]:
    """In each frame, the finger joints (N, 3) of the hand that goes most nearly with what moves."""
    hands = []
    for side in SIDES:
        bones = HAND_JOINTS[side]
        hands.append(transform(clip.bones[frames][:, bones], clip.skin.joints[bones, None])[:, :, 0])
    undone = np.linalg.inv(clip.track.part[frames])
    return list(min(hands, key=lambda hand: transform(undone, hand)[1:].std(0).sum()))


def _clearest(stages: list[Stage], hands: list[np.ndarray]) -> np.ndarray:
    """The direction from which the hand is least hidden, and looks largest."""
    directions = yaw(np.linspace(0, 2 * np.pi, 12, endpoint=False) + 0.1) @ np.array([0.92, 0, 0.39])

    def seen(toward: np.ndarray) -> float:
        score = 0.0
        for stage, hand in zip(stages, hands, strict=True):
            hidden = stage.cast(hand + 0.12 * toward, toward)[0] >= 0
            covered = stage.cast(hand + 0.12 * toward, -toward)[0] != 0
            spread = (hand @ View(hand[0], toward, 0).axes.T).std(0).sum()
            score += 10 * spread - hidden.mean() - covered.mean()
        return score

    return max(directions, key=seen)


def _framing(points: np.ndarray, toward: np.ndarray) -> View:
    axes = View(points[0], toward, 0).axes
    flat = points @ axes.T
    return View((flat.min(0) + flat.max(0)) / 2 @ axes, toward, 1.06 * np.ptp(flat, axis=0).max())


def _tile(axes: Axes, pair: list[Stage], view: View, reach: float) -> None:
    (owners, brightness), (outlined, _) = (stage.draw(view, PIXELS, reach) for stage in pair)
    axes.imshow(PALETTE[owners] * np.where(owners < 0, 1, brightness)[..., None])
    for owner in range(3):
        if (outlined == owner).any():
            axes.contour(outlined == owner, [0.5], colors=REFERENCE, linewidths=0.6)
    axes.set(xticks=[], yticks=[])


def _curves(clip: Clip, motions: list[Played]) -> dict[str, list[np.ndarray]]:
    curves = {}
    if clip.part_moves:
        unit, scale = joint_unit(clip)
        curves[f"Part, {unit}"] = [scale * motion.opening for motion in motions]
    if clip.base_moves:
        paths = [100 * base_path(clip, motion.base) for motion in motions]
        curves["Prop's height, cm"] = [path[:, 2] for path in paths]
        if np.abs(paths[0][:, :2]).max() > np.abs(paths[0][:, 2]).max():
            curves["Prop's distance, cm"] = [np.linalg.norm(path[:, :2], axis=1) for path in paths]
    return curves


def _plot(axes: Axes, curves: list[np.ndarray], fps: float) -> None:
    lines = ("Reference", REFERENCE, "--"), ("Simulated", SIMULATED, "-"), ("No hand contact", CONTROL, ":")
    for values, (label, colour, style) in zip(curves, lines, strict=True):
        axes.plot(np.arange(len(values)) / fps, values, style, color=colour, label=label)
    axes.legend()
