"""What the add-on keeps in a scene, as `scene.coda`, and on a rig, as `rig.coda_bones`."""

from .bones import BoneMatch
from .settings import Settings
from .take import KeyedMover, MoverReference, Take, TakeProblem, TakeThing

CLASSES = (MoverReference, KeyedMover, TakeThing, TakeProblem, Take, Settings, BoneMatch)
