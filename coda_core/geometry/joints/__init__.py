"""Find a prop's moving parts and their joints. NumPy only, since it runs inside Blender's process."""

from .evidence import Evidence
from .find import find_joint
from .parts import Candidate, Piece, rank_parts
from .picking import pick_part

__all__ = ["Candidate", "Evidence", "Piece", "find_joint", "pick_part", "rank_parts"]
