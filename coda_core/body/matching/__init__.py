"""Which bone of an armature is which joint of the skeleton. NumPy only."""

from .bones import Bones
from .check import check_match
from .match import Match, match_bones

__all__ = ["Bones", "Match", "check_match", "match_bones"]
