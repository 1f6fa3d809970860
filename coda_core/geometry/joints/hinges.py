"""Score each way of hanging a door or lid. The weights rank the cues: fit, freedom, origin, handle, habit."""

from __future__ import annotations

import numpy as np

from ..rigid import turn_about
from .evidence import Option, Role
from .frames import wrapped
from .survey import FRONT, UP, Survey, stop
from .swings import SEAT, Swing, swings

CLEAR = np.radians(20)  # latches and overlaps of the shut pose are left behind by here
AJAR = np.radians(55)  # a real hinge is free at least this far
USUAL = {"door": 85.0, "flap": 80.0, "lid": 90.0, "screen": 105.0}  # degrees


class _Hung:
    """One swing, with the part turned to its shut pose."""

    def __init__(self, survey: Survey, swing: Swing) -> None:
        body = survey.body
        self.survey, self.swing, self.view = survey, swing, survey.view(swing.along)
        self.axis, self.reach = swing.sense * body.axes[swing.along], float(body.size[swing.across])
        shut_axes = body.axes @ turn_about(self.axis, swing.shut)
        self.out, self.to_hinge = swing.face * shut_axes[body.thin], swing.edge * shut_axes[swing.across]
        self.upright = abs(self.out @ UP) < 0.6
        self.pivot, self.turn = self.view.flat(swing.pivot), np.exp(-1j * swing.sense * swing.shut)
        self.handle = body.handle(body.thin, swing.face)
        self.ahead, self.behind = self._depths(1), self._depths(-1)
        self.hollow = bool(np.median(self.behind) > 0.03 * self.reach + body.size[body.thin])

    def _shut(self, points: np.ndarray | complex) -> np.ndarray:
        return np.asarray(self.pivot + (points - self.pivot) * self.turn)

    def _depths(self, way: int) -> np.ndarray:
        """From the outer face to the base: outward for `way` 1, inward for -1."""
        body, flat = self.survey.body, self.view.flat
        out, width = flat(np.eye(3)[body.thin] * self.swing.face), flat(np.eye(3)[self.swing.across])
        middle = complex(self._shut(out * (body.size[body.thin] / 2 + 0.005 * self.reach)))
        return self.view.depths(middle, width * self.reach * self.turn, way * out * self.turn)

    def freedom(self) -> tuple[float, float]:
        """A score for how cleanly it swings open, and the angle from shut at which it is stopped."""
        probes = self._shut(self.view.probes(0.012))
        hits = self.view.solid.around(probes, self.pivot, self.swing.sense)
        far = np.abs(probes - self.pivot) > 0.3 * self.reach
        blocked = (hits < AJAR) & far
        scraped = self.view.base.around(self._shut(self.view.probes(0)), self.pivot, self.swing.sense) < AJAR
        score = -1.2 * blocked.any(1).mean() - 5 * min(0.5, blocked.sum() / max(far.sum(), 1))
        score -= 0.4 * (scraped & ~far).any(1).mean()
        if np.count_nonzero(blocked & (hits < CLEAR)) < 0.2 * far.sum():
            hits = np.where(hits > CLEAR, hits, np.inf)
        return float(score), stop(np.where(far, hits, np.inf))

    def outwardness(self) -> float:
        """A part opens away from what it covers, which is most often a cavity."""
        covers, covered = np.isfinite(self.behind).mean(), (self.ahead < 2 * self.reach).mean()
        return float(0.7 * covers - 2 * covered + 0.4 * self.hollow)

    def lever(self) -> float:
        """From -1 to 1: a handle is far from the hinge."""
        if self.handle is None:
            return 0.0
        return float(np.tanh(-self.swing.edge * self.handle[self.swing.across] / 0.3))

    def origin(self) -> float:
        if self.swing.source != "origin":
            return 0.0
        # Origins also go on the bottom edge to stand things on a floor, so that needs a handle opposite.
        is_below = self.swing.edge * self.survey.body.axes[self.swing.across] @ UP < -0.7
        return 0.7 if is_below and self.lever() < 0.7 else 3.5

    def overhang(self) -> float:
        """How far the hinge lies beyond the base's edge, as a share of the part's reach."""
        body, points, swing = self.survey.body, self.survey.near.points, self.swing
        abreast = np.abs(body.local(points)[:, swing.along]) < body.size[swing.along] / 2
        offsets = points[abreast] - body.world(swing.pivot)
        level = offsets[np.abs(offsets @ self.out) < body.size[body.thin] + 0.1 * self.reach]
        return max(0.0, -float((level @ self.to_hinge).max())) / self.reach if len(level) else 1.0

    def hinge_point(self) -> np.ndarray:
        """A lid that overhangs all round still turns about the base's edge."""
        point, overhang = self.survey.body.world(self.swing.pivot), self.overhang()
        movable = self.swing.source in ("inner", "outer") and self.swing.shut == 0 and not self.upright
        return point - self.to_hinge * overhang * self.reach if movable and 0.02 < overhang < 0.15 else point

    def mounting(self) -> float:
        """The hinged edge runs along the base, while a free edge may overhang it; knuckles mark it too."""
        starts, steps = self.view.base.starts, self.view.base.ends - self.view.base.starts
        slanted = np.abs(wrapped(np.angle(steps / self.turn), np.pi / 2)) > 0.15
        close = (np.abs(starts - self.pivot) < 0.04 * self.reach) & (np.abs(steps) < 0.04 * self.reach)
        knuckled = ((slanted & close).sum(1) >= 3).mean()
        return float(0.5 * (0 < knuckled < 0.9) - 0.8 * min(1, self.overhang() / 0.05))

    def habit(self) -> float:
        """How such things are usually built."""
        body, swing = self.survey.body, self.swing
        long_edge = np.clip(np.log(body.size[swing.along] / self.reach), -0.7, 0.7)
        if not self.upright:
            uphill = np.clip(3 * self.to_hinge @ UP, -0.3, 0.3)  # a sloping lid hangs from its high side
            return float(0.7 * long_edge + 0.3 * self.out @ UP + uphill - 0.05 * self.to_hinge @ FRONT)
        margins = np.abs(np.abs(self.survey.bounds[:, swing.across]) - self.reach / 2) / self.reach
        outer = np.clip(swing.edge * (margins[0] - margins[1]), -0.4, 0.4) if swing.shut < 0.2 else 0.0
        sideways = 0.9 + outer if abs(self.axis @ UP) > 0.7 else -0.1 * self.to_hinge @ UP
        return float(sideways + 0.4 * long_edge + 0.05 * self.out @ FRONT)

    def style(self) -> str:
        if self.upright:
            return "door" if abs(self.axis @ UP) > 0.7 else "flap"
        slim = np.ptp(self.survey.base.points @ self.out) < 0.16 * self.reach and not self.hollow
        return "screen" if slim or self.survey.evidence.says("laptop", "screen") else "lid"


def _option(survey: Survey, swing: Swing) -> Option:
    hung = _Hung(survey, swing)
    freedom, free = hung.freedom()
    score = swing.fit - 0.3 * SEAT + freedom + hung.outwardness() + hung.mounting() + hung.habit()
    score += hung.origin() + 1.5 * hung.lever() + 0.15 * (swing.source == "inner")
    role: Role = "door" if hung.upright else "lid"
    return Option(
        kind="hinge",
        role=role,
        axis=hung.axis,
        pivot=hung.hinge_point(),
        closed=-swing.shut,
        usual=np.radians(USUAL[hung.style()]) - swing.shut,
        free=free - np.radians(4) - swing.shut,
        outward=hung.out if hung.upright else -hung.to_hinge,
        score=score,
        marked=hung.lever() > 0.7
        or hung.origin() > 1
        or (swing.shut > CLEAR / 2 and hung.hollow and score > 4),
    )


def hinge_options(survey: Survey) -> list[Option]:
    found = list(swings(survey))
    best = max((swing.fit for swing in found), default=0.0)
    return [_option(survey, swing) for swing in found if swing.fit > best - 0.25 * SEAT]
