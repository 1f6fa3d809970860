"""Find a prop's moving parts and their joints. NumPy only, since it runs inside Blender's process."""

from .evidence import Evidence
from .find import find_joint, joint_readings
from .parts import Candidate, Piece, rank_parts, read_part
from .picking import pick_part
from .small import find_plunger, find_spindle

__all__ = [
    "Candidate",
    "Evidence",
    "Piece",
    "find_joint",
    "find_plunger",
    "find_spindle",
    "joint_readings",
    "pick_part",
    "rank_parts",
    "read_part",
]
