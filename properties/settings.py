"""The panel's settings."""

import math

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..coda_core.body.shape import BETAS, GENDERS, HEIGHT, LARGEST_BETA, SHORTEST, TALLEST
from ..scene import MOST_TAKES
from . import edits
from .bones import character_picked
from .matches import NounMatch
from .take import Take
from .weight import WeightGuess


class Settings(bpy.types.PropertyGroup):
    prop: PointerProperty(
        name="Object",
        description='The prop that "it" means: a mesh, or the empty or armature that its meshes hang from. '
        "Leave it empty to have the prompt's nouns find things in the scene",
        type=bpy.types.Object,
        poll=edits.is_scenery,
        update=edits.prop_picked,
    )
    guess: PointerProperty(type=WeightGuess, options={"HIDDEN"})  # of the Object's weight
    part: PointerProperty(
        name="Part",
        description="The piece that opens, such as a door, a lid or a drawer; empty for a rigid prop",
        type=bpy.types.Object,
        poll=edits.is_scenery,
        update=edits.part_picked,
    )
    part_bone: StringProperty(
        name="Bone", description="The bone that moves the part", update=edits.part_picked
    )
    find_part: BoolProperty(
        name="Find Part",
        description="Choose the part from the prop's shape and the prompt. Picking one turns this off",
        default=True,
        options=set(),
        update=edits.find_part_toggled,
    )
    find_joint: BoolProperty(
        name="Find Joint",
        description="Work out the joint from limit constraints, locks and shape. Editing it turns this off",
        default=True,
        options=set(),
        update=edits.find_joint_toggled,
    )
    joint_kind: EnumProperty(
        name="Joint",
        description="How the part moves against the rest",
        items=(
            ("NONE", "None", "It is fixed to the rest"),
            ("HINGE", "Hinge", "It turns about the axis"),
            ("SLIDE", "Slide", "It moves along the axis"),
        ),
        options=set(),
        update=edits.joint_edited,
    )
    joint_doubtful: BoolProperty(options={"HIDDEN"})
    local_axis: FloatVectorProperty(default=(0, 0, 1), options={"HIDDEN"})
    local_pivot: FloatVectorProperty(options={"HIDDEN"})
    axis: FloatVectorProperty(
        name="Axis",
        description="In the world. A slide opens along it; a hinge opens anticlockwise, seen from its tip",
        subtype="XYZ",
        options=set(),
        get=edits.get_axis,
        set=edits.set_axis,
        update=edits.joint_edited,
    )
    pivot: FloatVectorProperty(
        name="Pivot",
        description="A point on the hinge, in the world",
        subtype="TRANSLATION",
        options=set(),
        get=edits.get_pivot,
        set=edits.set_pivot,
        update=edits.joint_edited,
    )
    closed_angle: FloatProperty(
        name="Closed",
        description="The turn from the part's starting pose to closed; zero if it starts closed",
        subtype="ANGLE",
        min=-math.tau,
        max=0,
        options=set(),
        update=edits.joint_edited,
    )
    opened_angle: FloatProperty(
        name="Open",
        description="The turn from the part's starting pose to open",
        subtype="ANGLE",
        default=math.pi / 2,
        min=0,
        max=math.tau,
        options=set(),
        update=edits.joint_edited,
    )
    closed_offset: FloatProperty(
        name="Closed",
        description="The distance from the part's starting pose to closed; zero if it starts closed",
        subtype="DISTANCE",
        max=0,
        options=set(),
        update=edits.joint_edited,
    )
    opened_offset: FloatProperty(
        name="Open",
        description="The distance from the part's starting pose to open",
        subtype="DISTANCE",
        default=0.25,
        min=0,
        options=set(),
        update=edits.joint_edited,
    )

    prompt: StringProperty(
        name="Prompt",
        description='What the character does, such as "open the top drawer with the left hand". '
        "Leave it empty to follow the keys that you have put on the prop",
        update=edits.prompt_typed,
    )
    matches: CollectionProperty(type=NounMatch, options={"HIDDEN"})
    use_targets: BoolProperty(
        name="Pass Through My Keys",
        description="Treat your keys on the prop and its part as poses to pass through. "
        "Either way, your action is set aside unchanged",
        default=True,
        options=set(),
    )
    seconds: FloatProperty(
        name="Duration",
        description="The clip's length",
        subtype="TIME_ABSOLUTE",
        default=6,
        soft_min=2,
        soft_max=30,
        step=50,
        precision=1,
        options=set(),
        update=edits.seconds_set,
    )
    auto_seconds: BoolProperty(
        name="Auto Duration",
        description="Take as long as a person would need. Setting a duration turns this off",
        options=set(),
        get=edits.get_auto_seconds,
        set=edits.set_auto_seconds,
    )
    auto_chosen: BoolProperty(options={"HIDDEN"})  # what `auto_seconds` was set to, if it ever was
    seed: IntProperty(name="Seed", description="Another number gives another take", min=0, options=set())
    take_count: IntProperty(
        name="Takes",
        description="How many takes to make, each with the next seed",
        default=1,
        min=1,
        max=MOST_TAKES,
        options=set(),
        update=edits.work_chosen,
    )
    quality: EnumProperty(
        name="Quality",
        description="How long the solver works",
        items=(
            ("DRAFT", "Draft", "Quickest, for blocking out"),
            ("FINAL", "Final", "For a take to keep"),
            ("PAPER", "Paper", "The CoDA paper's long schedule, for comparison"),
        ),
        default="FINAL",
        options=set(),
        update=edits.work_chosen,
    )
    key_density: EnumProperty(
        name="Keys",
        description="How the character is keyed, by Generate and by Re-optimize",
        items=(
            ("DENSE", "Dense", "A key on every frame, exactly as solved"),
            ("SPARSE", "Sparse", "At most a fifth as many, on shared poses, for editing by hand"),
        ),
        options=set(),
    )
    live: BoolProperty(
        name="Live",
        description="Re-optimize whenever you finish an edit to the things' keys, a pin, a handle "
        "or a step marker",
        options=set(),
        update=edits.live_toggled,
    )
    grip: PointerProperty(
        name="Grip",
        description="An optional empty that marks where to take hold",
        type=bpy.types.Object,
        poll=lambda settings, obj: obj.type == "EMPTY",
    )
    start: PointerProperty(
        name="Start",
        description="An optional empty at whose place the take begins. The character faces along its -Y",
        type=bpy.types.Object,
        poll=edits.is_scenery,
        update=edits.start_picked,
    )
    start_at_rig: BoolProperty(
        name="Start Where the Rig Stands",
        description="Begin at the character's place and heading, and walk up to the prop from there",
        options=set(),
    )
    start_in_pose: BoolProperty(
        name="Start in the Rig's Pose",
        description="Begin in the pose that the character has now, in its place, and move on from there",
        options=set(),
    )
    start_at_frame: BoolProperty(
        name="Start at the Current Frame",
        description="Go on from the animation that is there, in its pose and at its speed. "
        "What comes before that frame still plays",
        options=set(),
    )
    ending: EnumProperty(
        name="End",
        description="The pose that the take ends in",
        items=(
            ("FREE", "Free", "Wherever the last step leaves the character"),
            ("LOOP", "Loop", "In the pose and the place that it starts in"),
            ("POSE", "In a Frame's Pose", "In the pose and the place that the character has at a frame"),
            ("ANIMATION", "Into My Animation", "At a frame, from which your animation plays on"),
        ),
        options=set(),
    )
    end_frame: IntProperty(
        name="Frame", description="The frame whose pose the take ends in", default=250, options=set()
    )
    ignored: PointerProperty(
        name="Ignore",
        description="An optional collection whose objects are neither in the way, nor handled, nor exported",
        type=bpy.types.Collection,
    )
    find_floor: BoolProperty(
        name="Find Floor",
        description="Take the floor from the meshes under the prop and its table",
        default=True,
        options=set(),
    )
    floor: FloatProperty(
        name="Floor", description="The height that the character stands at", subtype="DISTANCE", options=set()
    )

    character: PointerProperty(
        name="Character",
        description="Your own humanoid armature to animate. Leave it empty for CoDA's own character",
        type=bpy.types.Object,
        poll=lambda settings, obj: obj.type == "ARMATURE" and edits.is_scenery(settings, obj),
        update=character_picked,
    )
    body_model: EnumProperty(
        name="Model",
        description="The body that CoDA's own character has",
        items=(
            ("FREE", "Free", "The body that comes with the add-on"),
            ("SMPLX", "SMPL-X", "Your licensed model, from the SMPL-X folder in the preferences"),
        ),
        options=set(),
    )
    height: FloatProperty(
        name="Height (m)",
        description="From the soles to the crown, in metres whatever the scene's unit",
        default=HEIGHT,
        min=SHORTEST,
        max=TALLEST,
        step=1,
        options=set(),
    )
    build: FloatProperty(name="Build", description="From -1, slim, to 1, heavy", min=-1, max=1, options=set())
    gender: EnumProperty(
        name="Gender",
        description="Which of the SMPL-X models to load",
        items=[(name.upper(), name.capitalize(), f"SMPLX_{name.upper()}.npz") for name in GENDERS],
        options=set(),
    )
    betas: FloatVectorProperty(
        name="Betas",
        description="SMPL-X's shape coefficients; zeros give the average body",
        size=BETAS,
        min=-LARGEST_BETA,
        max=LARGEST_BETA,
        options=set(),
    )

    rig: PointerProperty(name="Rig", description="The armature that the takes animate", type=bpy.types.Object)
    takes: CollectionProperty(type=Take, options={"HIDDEN"})
    shown: IntProperty(options={"HIDDEN"})  # the index of the take that the scene plays
    no_take: PointerProperty(type=Take, options={"HIDDEN"})  # stays blank

    @property
    def take(self) -> Take:
        """The shown take; its `format` is 0 if there is none. Adding or removing a take makes it invalid."""
        return self.takes[self.shown] if self.takes else self.no_take
