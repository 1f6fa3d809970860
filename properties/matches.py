"""What a noun of the prompt means in the scene."""

import bpy
from bpy.props import BoolProperty, CollectionProperty, PointerProperty, StringProperty

from . import edits
from .take import MoverReference
from .weight import WeightGuess


class NounMatch(bpy.types.PropertyGroup):
    """Its `name` is the noun."""

    owner: PointerProperty(
        name="Thing",
        description="What these words of the prompt mean. Pick another object, or clear it to have it found",
        type=bpy.types.Object,
        poll=edits.is_scenery,
        update=edits.match_picked,
    )
    bone: StringProperty(name="Bone", description="The bone that moves the thing", update=edits.match_picked)
    chosen: BoolProperty()  # by her, and so never found again
    found: StringProperty()  # the names of all that it means, one to a line; a plural has several
    question: StringProperty()  # if it is in doubt
    candidates: CollectionProperty(type=MoverReference)
    loads: CollectionProperty(type=WeightGuess)  # all that it means, if it is a loose thing
