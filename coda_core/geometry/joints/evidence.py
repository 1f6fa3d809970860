"""What the scene says about a joint, and one reading of it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

Kind = Literal["hinge", "slide"]
Role = Literal["door", "lid", "drawer", "sliding door"]


@dataclass(frozen=True)
class Evidence:
    """All optional and in world space. `kind`, `axis`, `pivot` and `limits` bind; the rest are hints."""

    kind: Kind | None = None
    axis: np.ndarray | None = None  # (3,) the joint's axis is this or its opposite, whichever opens
    pivot: np.ndarray | None = None  # (3,) a point on the hinge
    limits: tuple[float, float] | None = None  # low and high along `axis`, from the present pose
    origin: np.ndarray | None = None  # (3,) the part object's origin
    axes: np.ndarray | None = None  # (3, 3) its local axes as columns, at any scale
    name: str = ""

    def says(self, *stems: str) -> bool:
        """Does a word of the name start with one of `stems`?"""
        return any(word.startswith(stems) for word in words_of(self.name))


@dataclass(frozen=True)
class Option:
    """One way in which the part might move. Values count from the present pose along `axis`."""

    kind: Kind
    role: Role
    axis: np.ndarray
    pivot: np.ndarray
    closed: float
    usual: float  # how far a person would open it
    free: float  # how far it can go
    outward: np.ndarray  # (3,) toward the side from which it is used
    score: float  # a snug door with a handle scores about 8
    marked: bool = False  # it shows a sign of being meant to move: a handle, an origin on the hinge, a tray
    doubtful: bool = False


def words_of(text: str) -> list[str]:
    """Lower-case words and numbers, split at punctuation and inside camelCase."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", text)]
