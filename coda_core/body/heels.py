"""How a foot must be tilted to stand in its shoe. NumPy only."""

from __future__ import annotations

import numpy as np

from ..geometry.rigid import X, turn_about
from .completion import leg_scale
from .skeleton import PARENTS
from .skin import Skin

LEAST_HEEL = 0.02  # metres by which a heel must reach below the ball, on legs of usual length
TILTS = np.radians(np.arange(0, 70, 0.25))


def heel_tilt(skin: Skin, ankle: int) -> float:
    """Radians about X at which the heel and the level toes both reach the floor.

    A high heel is often modelled for a pose, and at rest it reaches below the toes.
    """
    ball, owner = PARENTS.index(ankle), skin.weights.argmax(1)
    foot, toes = (skin.vertices[owner == joint] - skin.joints[ankle] for joint in (ankle, ball))
    to_ball = skin.joints[ball] - skin.joints[ankle]
    ahead = foot[:, 1] < 0.75 * to_ball[1]
    if ahead.all() or not (ahead.any() or len(toes)):
        return 0.0
    ups = turn_about(X, TILTS)[:, 2]
    heel = (foot[~ahead] @ ups.T).min(0)
    front = ups @ to_ball + (toes - to_ball)[:, 2].min() if len(toes) else (foot[ahead] @ ups.T).min(0)
    lowest_front = np.concatenate([foot[ahead], toes])[:, 2].min()
    if lowest_front - heel[0] < LEAST_HEEL * leg_scale(skin.joints):
        return 0.0
    return float(TILTS[np.argmax(heel >= front)])
