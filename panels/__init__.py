"""The "CoDA" tab of the 3D viewport's side bar. Drawing only: nothing here reads a mesh."""

from .body import CODA_PT_body
from .bones import CODA_PT_bones, CODA_PT_fingers
from .directing import CODA_PT_directing
from .main import CODA_PT_action, CODA_PT_hands, CODA_PT_joint, CODA_PT_options, CODA_PT_prop
from .take import CODA_PT_figures, CODA_PT_take

CLASSES = (
    CODA_PT_prop,
    CODA_PT_joint,
    CODA_PT_action,
    CODA_PT_body,
    CODA_PT_bones,
    CODA_PT_fingers,
    CODA_PT_options,
    CODA_PT_hands,
    CODA_PT_take,
    CODA_PT_directing,
    CODA_PT_figures,
)
