"""Drawers and sliding doors."""

from __future__ import annotations

from itertools import product

import numpy as np

from .evidence import Option
from .survey import FRONT, UP, Survey, stop

CERTAIN = 14.0  # above any hinge's score
LIKELY = 9.5  # above a hinge's, unless the origin lies on that hinge
POSSIBLE = -0.5  # only when nothing else fits
DRAWN_OUT = 0.6  # of a drawer's depth
SLID_OPEN = 0.85  # of a door's run


def _run(survey: Survey, axis: int, side: int, across: int, only_base: bool = False) -> np.ndarray:
    """Each probe's free travel (K, P) along one of the body's axes, in cuts across another."""
    view = survey.view(across)
    solid = view.base if only_base else view.solid
    return solid.along(view.probes(0.02, exact=axis), view.flat(np.eye(3)[axis] * side))


def _stop_of_end(survey: Survey, axis: int, side: int, across: int, only_base: bool = False) -> float:
    """The free travel of the end that leads. The sides are left out: in a base with no cavity they catch."""
    view = survey.view(across)
    leads = (view.outline / view.flat(np.eye(3)[axis] * side)).real > 0.45 * survey.body.size[axis]
    return stop(np.where(leads, _run(survey, axis, side, across, only_base), np.inf))


def _front_plate(survey: Survey, axis: int, side: int, other: int) -> float:
    """The thickness of a front that is wider, along `other`, than the tray behind it; else 0."""
    body = survey.body
    inward, aside = body.size[axis] / 2 - side * body.points[:, axis], np.abs(body.points[:, other])
    plate = inward[aside > aside[inward > 0.4 * body.size[axis]].max() + 0.003]
    return float(plate.max()) if len(plate) else 0.0


def _pushed_home(survey: Survey, axis: int, side: int, up: int) -> float:
    """How far a drawer goes in: until its back or its front plate is stopped, or its front is flush."""
    body, wide = survey.body, 3 - axis - up
    front = body.size[axis] / 2
    stops, gaps = [_stop_of_end(survey, axis, -side, up, only_base=True)], []
    for across, other in ((wide, up), (up, wide)):
        view, plate = survey.view(across), _front_plate(survey, axis, side, other)
        way, aside = view.flat(np.eye(3)[axis] * side), view.flat(np.eye(3)[other])
        for edge in (-aside, aside):
            margins = [-0.001, *(body.span * np.array([0.02, 0.05, 0.1]))]
            starts = [edge * (body.size[other] / 2 + margin) + 2 * front * way for margin in margins]
            behind, *beside = (float(np.median(view.depths(start, 0, -way))) - front for start in starts)
            gaps += beside
            if plate and behind > plate / 2:
                stops.append(behind - plate)
    nearest = np.sort(gaps)[:4]
    proud = front - (side * survey.bounds[:, axis]).max()
    travel = min(np.median(nearest) if np.isfinite(nearest).all() else proud, *stops)
    return float(travel) if travel > 0.004 else 0.0


def _is_flanked(survey: Survey, wide: int) -> bool:
    return all((survey.beyond(wide, side) < 0.3 * survey.body.span).mean() > 0.3 for side in (-1, 1))


def _drawer(survey: Survey, axis: int, side: int, up: int) -> Option | None:
    body, evidence = survey.body, survey.evidence
    depth, width, height = body.size[[axis, 3 - axis - up, up]]
    handle = body.handle(axis, side)
    gripped = handle is not None and side * handle[axis] > 1
    housing = float(np.ptp(survey.bounds[:, axis]))
    if depth > 0.35 * min(width, height) and width > 0.25 * min(depth, height):
        roofed = np.isfinite(survey.beyond(up, int(np.sign(body.axes[up] @ UP)))).mean()
        if roofed < 0.2 and not (evidence.says("drawer") or evidence.kind == "slide"):
            return None
        # A door with racks or a deep seal is as thick as a shallow tray.
        is_door = evidence.says("door") and not evidence.says("drawer") and body.size.min() < 0.5 * body.span
        score, tray = POSSIBLE if is_door and evidence.kind != "slide" else CERTAIN, True
    elif axis == body.thin:  # a front with nothing modelled behind it
        centred = handle is not None and gripped and np.abs(handle[body.broad]).max() < 0.3
        score = LIKELY if evidence.says("drawer") or (centred and width > 1.2 * height) else POSSIBLE
        if score == POSSIBLE and evidence.kind != "slide":
            return None
        depth, tray = min(0.8 * housing, 0.5), False
    else:
        return None
    if not survey.is_exposed(axis, side):
        return None
    home = _pushed_home(survey, axis, side, up) if tray else 0.0
    proud = (body.size[axis] / 2 - (side * survey.bounds[:, axis]).max()) / max(housing, 1e-6)
    out = side * body.axes[axis]
    return Option(
        kind="slide",
        role="drawer",
        axis=out,
        pivot=body.centre,
        closed=-home,
        usual=DRAWN_OUT * depth - home,
        free=_stop_of_end(survey, axis, side, up) - 0.01,
        outward=out,
        score=score + gripped + float(np.clip(2 * proud, -0.8, 0.5)) + 0.05 * out @ FRONT,
        marked=score > POSSIBLE and (gripped or _is_flanked(survey, 3 - axis - up)),
    )


def _sliding_door(survey: Survey, axis: int, side: int) -> Option | None:
    body, evidence = survey.body, survey.evidence
    other = 3 - axis - body.thin
    width, way = body.size[axis], side * body.axes[axis]
    back, ahead = (
        max(0.0, min(stop(_run(survey, axis, s, other)), (s * survey.bounds[:, axis]).max() - width / 2))
        for s in (-side, side)
    )
    back, ahead = (back if back > 0.003 else 0.0), min(ahead, max(0.0, width - back))
    juts = width / 2 + back - (-side * survey.bounds[:, axis]).max()
    if back + ahead < 0.4 * width or juts > 0.2 * width:
        return None
    if min(survey.seat(body.rim() + travel * way) for travel in (-back, ahead)) < 0.3:
        return None  # it would leave the base
    face = 1 if survey.bounds[:, body.thin].sum() < 0 else -1
    handle = body.handle(body.thin, face)
    trailing = 0.0 if handle is None else float(np.tanh(-side * handle[axis] / 0.3))
    # Two or three leaves' widths of track, at the leaf's own height, is how sliding fronts are built.
    fills = body.size[other] > 0.7 * np.ptp(survey.bounds[:, other])
    tracked = fills and back + ahead > 0.6 * width and np.ptp(survey.bounds[:, axis]) < 3.3 * width
    upright = abs(body.axes[other] @ UP) > 0.9
    score = POSSIBLE
    if evidence.says("slid"):
        score = CERTAIN - 2
    elif tracked and upright and (trailing > 0.5 or (handle is None and back > 0.1 * width)):
        score = LIKELY
    return Option(
        kind="slide",
        role="sliding door",
        axis=way,
        pivot=body.centre,
        closed=-back,
        usual=SLID_OPEN * (back + ahead) - back,
        free=ahead,
        outward=face * body.axes[body.thin],
        score=score + 0.4 * trailing + 0.2 * (ahead - back) / width,
        marked=score > POSSIBLE,
    )


def slide_options(survey: Survey) -> list[Option]:
    body = survey.body
    up = int(np.abs(body.axes @ UP).argmax())
    level = abs(body.axes[up] @ UP) > 0.99
    found = []
    for axis, side in product(range(3) if survey.evidence.axis is None else [0], (-1, 1)):
        if level and axis != up:
            found.append(_drawer(survey, axis, side, up))
        if axis != body.thin and body.size[body.thin] < 0.3 * body.span:
            found.append(_sliding_door(survey, axis, side))
    return [option for option in found if option]
