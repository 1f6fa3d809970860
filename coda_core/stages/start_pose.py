"""A start pose by itself, for scripts. The solver meets it as one of the pins."""

from __future__ import annotations

from ..body.figure import Figure, Motion
from ..body.skeleton import JOINTS
from ..contract import Pin, Pose
from ..planning.goals import Goals
from ..retired import retired
from .easing import anchors_of, eased
from .pins import key_of

__getattr__ = retired(__name__, FRAMES=30, KNEE_FRAMES=6)


def from_pose(figure: Figure, motion: Motion, goals: Goals, pose: Pose) -> Motion:
    """Eased out of that pose, with no regard to the scenery."""
    keys = [key_of(figure, motion, Pin(0, pose, tuple(range(len(JOINTS)))), 0, is_end=True)]
    return eased(
        figure, motion, keys, anchors_of(figure, motion, keys, goals.busy, goals.holding), goals.holding
    )
