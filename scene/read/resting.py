"""Where a prop starts when it has a single key, which hides the pose that it had before."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...coda_core.contract import Joint, Prop, Step
from ...coda_core.geometry.rigid import compose, joint_poses, moved
from .props import SceneProp
from .surroundings import TOUCHING, gap_below
from .tracks import joint_moved

AJAR = {"hinge": np.radians(5), "slide": 0.01}
UPRIGHT = np.cos(np.radians(1))


@dataclass(frozen=True)
class Rest:
    prop: Prop  # as it starts
    base: np.ndarray  # (4, 4) from the scene's pose in the start frame to there, in the pipeline's space
    part: np.ndarray
    joint: Joint | None  # counted from the scene's pose
    notices: tuple[str, ...]


def find_rest(prop: SceneProp, steps: tuple[Step, ...], lone: dict[str, int]) -> Rest:
    """lone: the frame of the single key, by "base" and "part"."""
    plain, base, swing, notices = prop.plain(), np.eye(4), np.eye(4), []
    on_part = [step.action for step in steps if step.action in ("open", "close")]
    on_base = [step.action for step in steps if step.action not in ("open", "close")]
    if "base" in lone and on_base:
        gap = gap_below(plain.base, plain.obstacles)
        falls = on_base[0] != "put_down" and gap > TOUCHING and _is_upright(prop)
        base = compose(np.eye(3), np.array([0, 0, -gap * falls]))
        notices.append(_notice(prop.root.name, lone["base"], "on the surface below" if falls else ""))
    if "part" in lone and on_part and prop.part and prop.joint:
        value, start = _joint_start(prop.joint, on_part[0])
        swing = joint_poses(prop.joint, value)
        notices.append(_notice(prop.part.name, lone["part"], start))
    part = base @ swing
    rested = replace(
        plain,
        base=moved(plain.base, base),
        part=plain.part and moved(plain.part, part),
        joint=plain.joint and joint_moved(plain.joint, base, part),
    )
    return Rest(rested, base, part, prop.joint, tuple(notices))


def _joint_start(joint: Joint, action: str) -> tuple[float, str]:
    if action == "open" and -joint.closed > AJAR[joint.kind]:
        return joint.closed, "closed"
    if action == "close" and joint.opened > -joint.closed:
        return joint.opened, "open"
    return 0.0, ""


def _is_upright(prop: SceneProp) -> bool:
    """A tilted prop could have rested on any side."""
    axes = prop.leaders()[0].world()[:3, :3]
    return bool((np.abs(axes[2]) > UPRIGHT * np.linalg.norm(axes, axis=0)).any())


def _notice(name: str, frame: int, start: str) -> str:
    return (
        f"'{name}' has one key, at frame {frame}, so it starts {start or 'in that pose'}; "
        "key it in the start frame to choose another pose."
    )
