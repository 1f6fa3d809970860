"""What the add-on keeps: `scene.coda`, `scene.coda_directing` and `rig.coda_bones`."""

from .bones import BoneMatch
from .directing import DirectingView, TakeDirections, TakeHandle, TakePin, TakeStep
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
    TakePin,
    TakeStep,
    TakeHandle,
    TakeDirections,
    Take,
    NounMatch,
    Settings,
    DirectingView,
    BoneMatch,
)
