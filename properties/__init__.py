"""What the add-on keeps in a scene, as `scene.coda`."""

from .settings import Settings
from .take import KeyedMover, MoverReference, Take, TakeProblem

CLASSES = (MoverReference, KeyedMover, TakeProblem, Take, Settings)
