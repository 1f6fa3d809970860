"""Finds the things that a shot's nouns mean among a scene's objects. NumPy only, and without bpy."""

from .cast import Cast
from .finder import Finder
from .outline import Node, Outline
from .setting import Given, Setting

__all__ = ["Cast", "Finder", "Given", "Node", "Outline", "Setting"]
