"""What the tests of the loaders share."""

import numpy as np
from coda.coda_core.geometry.rigid import transform
from coda.lab.training.datasets import list_takes, read_take


def read(root, source, name):
    (entry,) = (entry for entry in list_takes(root / source) if entry.name == name)
    return read_take(entry, root / "models")


def truth(act, take):
    return act.during(np.arange(take.frames) / 30)


def miss(found, wanted):
    return np.linalg.norm(found - wanted, axis=-1).max()


def corners(take, solid):
    """(T, V, 3) of the base or the part."""
    return transform(getattr(take.track, solid), getattr(take.prop, solid).vertices)
