"""Small stand-ins for the data sets, in their layouts on disk. Nothing here uses the loaders, or Blender."""

from .bodies import write_amass, write_arctic, write_grab
from .bvh import write_bvh_folder
from .cams import write_cams
from .hot3d import write_hot3d
from .models import write_models

WRITERS = {
    "arctic": write_arctic,
    "grab": write_grab,
    "amass": write_amass,
    "hot3d": write_hot3d,
    "cams": write_cams,
    "bvh": write_bvh_folder,
}


def write_all(root, sets=tuple(WRITERS)):
    """A folder for each set, and models/. Returns the Act behind each take, by set and name."""
    write_models(root / "models")
    return {name: WRITERS[name](root / name) for name in sets}
