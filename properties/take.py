"""The saved record of a take. `scene.stored.takes` gives it its meaning and its format version."""

import bpy
from bpy.props import BoolProperty, CollectionProperty, IntProperty, PointerProperty, StringProperty

from .directing import TakeDirections


class MoverReference(bpy.types.PropertyGroup):
    owner: PointerProperty(type=bpy.types.Object)
    bone: StringProperty()


class TakeThing(bpy.types.PropertyGroup):
    """Its `name` is the one that the solver knows it by, which stays when she renames the object."""

    owner: PointerProperty(type=bpy.types.Object)
    bone: StringProperty()
    hangs_from: StringProperty()  # the name of another
    moves: BoolProperty()  # at the last solve


class KeyedMover(bpy.types.PropertyGroup):
    owner: PointerProperty(type=bpy.types.Object)
    bone: StringProperty()
    action: PointerProperty(type=bpy.types.Action)
    action_print: StringProperty()  # its fingerprint as baked
    slot: StringProperty()
    earlier: PointerProperty(type=bpy.types.Action)  # being pointed at keeps it in the file
    earlier_slot: StringProperty()
    rest: StringProperty()  # JSON: its channels before our keys
    settings: StringProperty()  # JSON: other properties before our keys, by their paths
    ready: StringProperty()  # JSON: what our keys need changed, noted when another take is shown


class TakeProblem(bpy.types.PropertyGroup):
    message: StringProperty()
    first: IntProperty()  # frames of the scene
    last: IntProperty()


class Take(bpy.types.PropertyGroup):
    format: IntProperty()  # 0 while there is no take
    first_frame: IntProperty()
    frames: IntProperty()
    action: PointerProperty(type=bpy.types.Action)  # the character's
    action_print: StringProperty()
    slot: StringProperty()
    placing: StringProperty()  # JSON: the rig object's channels, noted when another take is shown
    seed: IntProperty()
    rough: BoolProperty()  # a draft that landed ahead of the take that she asked for
    body: StringProperty()  # the shape that it was solved for; see `scene.character.bodies`
    prop: PointerProperty(type=MoverReference)
    part: PointerProperty(type=MoverReference)
    things: CollectionProperty(type=TakeThing)  # of a shot, which has no `prop` and no `part`
    keyed: CollectionProperty(type=KeyedMover)
    watched: CollectionProperty(type=MoverReference)  # all whose keys move the prop or the things
    motion_print: StringProperty()  # of `watched`, at the last solve
    directions: PointerProperty(type=TakeDirections)
    figures: StringProperty()  # JSON
    problems: CollectionProperty(type=TakeProblem)
    notices: StringProperty()  # one to a line
    saved: StringProperty()  # base64 of the steps, the joints and the solver's memory
