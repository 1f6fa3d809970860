"""Choose among the ways that a part might move."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...contract import Joint, Mesh
from .evidence import Evidence, Kind, Option, Role
from .hinges import hinge_options
from .slides import CERTAIN, DRAWN_OUT, slide_options
from .surface import has_area
from .survey import FRONT, Survey, stop

NO_EVIDENCE = Evidence()
PLAUSIBLE = -1.5  # the least score that geometry alone must reach
CLOSE = 0.5  # in score, of two readings between which only habit decides


def _least_travel(survey: Survey, kind: Kind) -> float:
    return np.radians(15) if kind == "hinge" else 0.1 * survey.body.span


def _plain_options(survey: Survey, kind: Kind) -> list[Option]:
    """Both ways about a given axis, for parts that are no door, lid or drawer: levers, blades, plungers."""
    body, evidence = survey.body, survey.evidence
    pivot = next(point for point in (evidence.pivot, evidence.origin, body.centre) if point is not None)
    options = []
    for side in (1, -1):
        if kind == "hinge":
            view, usual = survey.view(0), np.pi / 2
            free = stop(view.solid.around(view.probes(0.02), view.flat(body.local(pivot)), side))
        else:
            view = survey.view(1 + int(body.size[2] > body.size[1]))
            usual = DRAWN_OUT * max(body.size[0], body.span)
            free = stop(view.solid.along(view.probes(0.02, exact=0), view.flat(np.eye(3)[0] * side)))
        low, high = sorted(side * limit for limit in evidence.limits or (0.0, np.inf * side))
        closed = min(low, 0.0) if np.isfinite(low) else 0.0
        score = min(1, free / usual) + (high > -low) - 10
        # The user says that it moves, so a mesh in the way both ways is overruled.
        free = free if free > _least_travel(survey, kind) else usual
        axis = side * body.axes[0]
        role: Role = "lid" if kind == "hinge" else "drawer"
        options.append(Option(kind, role, axis, pivot, closed, usual + closed, free, FRONT, score))
    return options


def _limited(survey: Survey, option: Option) -> Option:
    """The option under the given axis and limits, which replace what the sweep found."""
    evidence = survey.evidence
    side = 1 if evidence.axis is None else int(np.sign(option.axis @ evidence.axis))
    score = option.score + 0.4 * (evidence.axis is not None and side > 0)
    if evidence.limits is None:
        return replace(option, score=score)
    low, high = sorted(side * limit for limit in evidence.limits)
    agrees = abs(low - option.closed) < _least_travel(survey, option.kind)
    closed = min(0.0, low if agrees else max(low, option.closed))
    usual = option.usual + closed - option.closed
    return replace(option, closed=closed, usual=usual, free=high, score=score + 2 * agrees)


def _alike(survey: Survey, a: Option, b: Option) -> bool:
    apart = np.linalg.norm(np.cross(a.pivot - b.pivot, a.axis)) * (a.kind == "hinge")
    return bool(a.kind == b.kind and a.axis @ b.axis > 0.95 and apart < 0.3 * survey.body.span)


def best_option(survey: Survey) -> Option | None:
    found = _readings(survey)
    is_close = len(found) > 1 and found[1].score > found[0].score - CLOSE
    return replace(found[0], doubtful=is_close) if found else None


def _readings(survey: Survey) -> list[Option]:
    """The ways to move that differ from one another, best first."""
    evidence = survey.evidence
    kind = evidence.kind or ("hinge" if evidence.pivot is not None else None)
    options = slide_options(survey) if kind != "hinge" else []
    if kind != "slide" and all(option.score < CERTAIN - 1 for option in options):
        options += hinge_options(survey)
    if kind is None and evidence.axis is None:
        options = [option for option in options if option.score > PLAUSIBLE]
    if evidence.axis is not None:
        options += _plain_options(survey, kind or "hinge")
    options = [_limited(survey, option) for option in options]
    moving = [
        o for o in options if o.free - o.closed > (1e-6 if evidence.limits else _least_travel(survey, o.kind))
    ]
    found: list[Option] = []
    for option in sorted(moving, key=lambda option: -option.score):
        found += [] if any(_alike(survey, option, better) for better in found) else [option]
    return found


def as_joint(option: Option) -> Joint:
    opened = max(0.0, float(min(option.usual, option.free)))
    # Adding zero turns -0.0, which the panel would show, into 0.0.
    return Joint(
        option.kind, option.axis + 0.0, option.pivot, float(option.closed) + 0.0, opened, option.doubtful
    )


def surveyed(base: Mesh, part: Mesh, evidence: Evidence, obstacles: Mesh | None) -> Survey | None:
    """None when there is nothing to measure: no faces, or a part as thin as a wire."""
    if not (has_area(base) and has_area(part)):
        return None
    if evidence.axis is not None and not np.any(evidence.axis):
        evidence = replace(evidence, axis=None)
    survey = Survey(base, part, evidence, obstacles)
    return survey if survey.body.span > 1e-4 else None


def find_joint(
    base: Mesh, part: Mesh, evidence: Evidence = NO_EVIDENCE, obstacles: Mesh | None = None
) -> Joint | None:
    """How `part` moves against `base`, or None when it cannot. All is in world space; the floor is z = 0.

    Given values come first, then limits, the part's origin and last geometry. A given axis is reversed
    when the part opens the other way.
    """
    survey = surveyed(base, part, evidence, obstacles)
    option = best_option(survey) if survey else None
    return as_joint(option) if option else None


def joint_readings(base: Mesh, part: Mesh, evidence: Evidence, obstacles: Mesh | None) -> list[Joint]:
    """Every workable reading, starting with that of `find_joint`."""
    survey = surveyed(base, part, evidence, obstacles)
    return [as_joint(option) for option in (_readings(survey) if survey else ())]
