"""Where on a solid a hand might hold, and first guesses of hands there."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor

from ..body.kinematics import rotate
from ..body.rotations import frame_of, small_turn, tensor
from ..body.skeleton import INDEX
from ..geometry.rigid import lever_arms, sample_surface, transform, yaw
from ..geometry.scenery import HANDS
from .hands import Hands, sideways
from .styles import STYLES
from .task import GripTask

SURFACE_SAMPLES = 12000
SITES = 1200
AROUND = 0.03  # the radius at which a site's shape is judged
EASY_HEIGHT = 1.05
# Off the round coordinates and the axes of modelled faces, where rounding would decide, and so the take.
ODD = np.array([0.3713, 0.5279, 0.7639])


@dataclass(frozen=True)
class Sites:
    points: np.ndarray  # (M, 3)
    normals: np.ndarray  # (M, 3)
    edges: np.ndarray  # (M, 3) along the bar or edge, where there is one
    curved: np.ndarray  # (M,) 0 on a plane, 1 on a thin bar, knob or rim


def find_sites(task: GripTask, rng: np.random.Generator) -> Sites:
    """Reachable surface points, dense where the surface is detailed, since handles are small."""
    mesh = task.solid.mesh
    points, normals = sample_surface(mesh, SURFACE_SAMPLES, rng)
    faces = mesh.vertices[mesh.faces[rng.integers(len(mesh.faces), size=SURFACE_SAMPLES // 6)]]
    detail = (faces * rng.dirichlet(np.ones(3), len(faces))[..., None]).sum(1)
    facing = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    areas = np.linalg.norm(facing, axis=1)
    points = np.r_[points, detail[areas > 0]]
    normals = np.r_[normals, facing[areas > 0] / areas[areas > 0, None]]
    # One point to a cell and facing, so that dense and sparse triangles weigh alike.
    cells = np.c_[np.floor(points / 0.008 + ODD), np.round(normals * 0.9)].astype(np.int64)
    kept = np.unique(cells @ (1 << np.array([0, 14, 28, 42, 45, 48])), return_index=True)[1]
    points, normals = points[kept], normals[kept]

    near = KDTree(points).query(points, 16, distance_upper_bound=AROUND)[1]
    around = np.r_[normals, np.zeros((1, 3))][near]
    curved = 1 - np.linalg.norm(around.sum(1), axis=1) / (near < len(points)).sum(1)
    costs = [site_cost(task, tensor(points), torch.full((len(points),), left)) for left in (True, False)]
    cost = torch.minimum(*costs).double().numpy()
    odds = (0.04 + 0.3 * task.pushes + curved) * np.exp(-3 * cost + 3 * cost.min())
    if task.pries:
        way = transform(task.nudges[0], points) - points
        square_on = np.abs((normals * way).sum(1)) / (np.linalg.norm(way, axis=1) + 1e-12)
        odds *= 1 + 4 * square_on * (curved > 0.1)
    # A draw by these odds, without replacement.
    chosen = np.argsort(np.log(rng.exponential(size=len(odds))) - np.log(odds + 1e-300))[:SITES]
    edges = np.linalg.eigh(around[chosen].transpose(0, 2, 1) @ around[chosen])[1][..., 0]
    edges *= np.where(edges @ ODD < 0, -1, 1)[:, None]

    # Faces may be wound either way, and a sheet has two sides: keep whichever side has room for a finger.
    points, edges, curved = (np.concatenate([a, a]) for a in (points[chosen], edges, curved[chosen]))
    normals = np.r_[normals[chosen], -normals[chosen]]
    probes = points + 0.007 * normals
    room = task.solid.exact(probes)[0]
    others = task.scenery.clearance(transform(task.poses, probes), task.states, HANDS, task.target)
    room = np.minimum(room, others[task.ends[0] :].min(0))
    free = room >= min(0.004, np.sort(room)[-min(20, len(room))])
    return Sites(points[free], normals[free], edges[free], curved[free])


def site_cost(task: GripTask, points: Tensor, left: Tensor) -> Tensor:
    """(N,) how poor a place each of `points` (N, 3) is for that hand: leverage, height, reach and wishes."""
    joint, middle = task.joint, tensor(task.middle)
    world = tensor(transform(task.poses, points.numpy()))
    heights = world[..., 2] - tensor(task.scenery.terrain.level(world.numpy()))
    shoulder = float(task.figure.skin.joints[INDEX["left_shoulder"], 2])
    cost = 0.9 * ((heights - EASY_HEIGHT).abs().mean(0) - 0.15).relu()
    cost += 15 * (heights.amax(0) - shoulder - task.figure.arm - 0.1).relu()  # beyond a raised hand
    aside = (points - middle) @ sideways(task) * torch.where(left, 1.0, -1.0)
    if task.hinged and joint is not None:
        cost += 2.5 * (0.8 - tensor(lever_arms(joint, points.numpy()) / task.lever)).relu()
    elif task.lifted and not task.paired:
        off = points - middle
        lever = torch.linalg.cross(off, tensor(task.ups[:1])).norm(dim=-1)
        size = float(np.linalg.norm(task.solid.high - task.solid.low))
        cost += (25 * size + 2 * task.kilograms) * (lever - 0.02).relu()
    if task.abreast:
        cost += 8 * (0.07 - aside).relu() + 2 * (aside - 0.3).relu()
        if task.lifted:
            up, heft = tensor(task.ups[0]), 0.4 * task.kilograms  # the heavier, the nearer its middle
            cost += (3 + heft) * ((points - middle) @ torch.linalg.cross(up, sideways(task))).abs()
            cost += (2 + heft) * ((points - middle) @ up - 0.02).relu()
    depth = points @ tensor(task.inward) - task.front
    cost += 0.8 * (depth - 0.1).relu()
    if task.hinged and not task.upright:  # a lid takes its grip away over the base, where nobody can stand
        away = (world - world[:1]) @ tensor(-yaw(task.facing)[:, 1])
        cost += 3 * (away.amax(0) + depth - 0.33).relu()
    if task.contact == "press" or (task.contact == "shove" and not task.paired):
        off = points - middle
        cost += (40 if task.contact == "press" else 4) * (off @ sideways(task)).abs()
        cost += 40 * off[:, 2].abs() * (task.contact == "press")
    elif task.jointed and not task.pushes:
        cost += 0.6 * (1 + depth / 0.015).clamp(0, 1)
    if task.hint is not None:
        cost += 12 * ((points - tensor(task.hint)).norm(dim=-1) - 0.03).relu()
    for side, proposals in task.proposed.items():
        apart = torch.cdist(points, tensor(proposals[:, 1:].mean(1))).amin(1)
        cost += torch.where(left == (side == "left"), 0.25 * (apart / 0.25).tanh(), 0)
    return cost


def _in_style(task: GripTask, style: Tensor, left: Tensor, turn: Tensor, centre: Tensor) -> Hands:
    offset, angles = task.styles.offsets[style], task.styles.angles[style]
    return Hands(style, left, turn, centre, offset, angles, torch.zeros(len(style), 2, 26))


def _any_styles(task: GripTask, count: int, rng: np.random.Generator) -> Tensor:
    return task.choices[rng.integers(len(task.choices), size=count)]


def scatter(
    task: GripTask, sites: Sites, sides: tuple[str, ...], count: int, rng: np.random.Generator
) -> Hands:
    """Hands of every style, each with one pad laid on a site, most of them square to its edge."""
    tables, model = task.styles, task.model
    at = rng.integers(len(sites.points), size=count)
    style = _any_styles(task, count, rng)
    left = torch.tensor(rng.choice([side == "left" for side in sides], count))
    anchor = torch.tensor([s.anchor for s in STYLES])[style]
    lined_up = (rng.random(count) < 0.75) & (sites.curved[at] > 0.05)
    # Where the surface curves every way, its "edge" may be the normal itself, which would flatten the hand.
    lined_up &= np.linalg.norm(np.cross(sites.edges[at], sites.normals[at]), axis=1) > 0.3
    edges = np.where(lined_up[:, None], sites.edges[at], rng.normal(size=(count, 3)))
    across = tensor(edges * rng.choice([-1, 1], (count, 1)))
    normals = tensor(sites.normals[at])
    mirror = torch.ones(count, 1, 3)
    mirror[~left, :, 2] = -1
    in_hand = frame_of(tables.pads[style, anchor], tensor([0, 1, 0]).expand(count, 3))
    turn = (
        small_turn(tensor(rng.normal(0, 0.22, (count, 3))))
        @ (frame_of(-normals, across) * mirror)
        @ in_hand.mT
    )
    reach = rotate(turn, tables.offsets[style] - tables.centres[style, anchor])
    centre = tensor(sites.points[at]) + normals * model.radii[anchor, None] + reach
    return _in_style(task, style, left, turn, centre)


def vary(task: GripTask, hands: Hands, count: int, rng: np.random.Generator) -> Hands:
    """Hands near the given ones, shaken a little and mostly in another style."""
    parents = hands[torch.tensor(rng.integers(len(hands), size=count))]
    style = torch.where(tensor(rng.random(count)) < 0.3, parents.style, _any_styles(task, count, rng))
    turn = small_turn(tensor(rng.normal(0, 0.3, (count, 3)))) @ parents.turn
    centre = parents.centre + tensor(rng.normal(0, 0.009, (count, 3)))
    return _in_style(task, style, parents.left, turn, centre)


def from_proposals(task: GripTask, sites: Sites, side: str) -> Hands:
    """Every style laid over each proposed wrist and fingertips, then moved onto the nearest site."""
    tables, model = task.styles, task.model
    points = tensor(task.proposed[side])[:, None]
    tips = model.bent(tables.angles[task.choices])[2]
    shapes = torch.cat([torch.zeros(len(tips), 1, 3), tips], 1)
    mirror = tensor([1 if side == "left" else -1, 1, 1])
    u, _, v = torch.linalg.svd(
        (points - points.mean(2, True)).mT @ ((shapes - shapes.mean(1, True)) * mirror)
    )
    u[..., 2] *= torch.linalg.det(u @ v)[..., None]
    turn = ((u @ v) * mirror).flatten(0, 1)
    style = task.choices.repeat(len(points))
    wanted = points[:, 0, 1:].mean(1).repeat_interleave(len(task.choices), 0)
    centre = tensor(sites.points)[torch.cdist(wanted, tensor(sites.points)).argmin(1)]
    left = torch.full((len(style),), side == "left")
    return _in_style(task, style, left, turn, centre)
