"""What the add-on keeps in a scene, as `scene.coda`, and on a rig, as `rig.coda_bones`."""

from .bones import BoneMatch
from .matches import NounMatch
from .settings import Settings
from .take import KeyedMover, MoverReference, Take, TakeProblem, TakeThing
from .weight import WeightGuess

CLASSES = (
    MoverReference,
    WeightGuess,
    KeyedMover,
    TakeThing,
    TakeProblem,
    Take,
    NounMatch,
    Settings,
    BoneMatch,
)
