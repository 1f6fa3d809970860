"""Find what the prompt's nouns mean, and answer a doubt."""

import bpy
from bpy.props import IntProperty, StringProperty

from .. import runs
from ..coda_core.errors import CodaError
from ..environment.choices import pack_has_clip
from ..scene.read.nouns import match_things
from ..scene.stored.matches import choose_candidate
from .common import allowed, redraw_twice, refuse, select_only


class Matching:
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls)

    def choose(self, context: bpy.types.Context) -> None:
        """What comes before the nouns are matched again."""

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.choose(context)
            match_things(context.scene, pack_has_clip())
        except CodaError as error:
            return refuse(self, error)
        runs.message = ""
        redraw_twice()
        return {"FINISHED"}


class CODA_OT_match_things(Matching, bpy.types.Operator):
    """Look in the scene again for the things that the prompt names. Those that you have picked stay"""

    bl_idname = "coda.match_things"
    bl_label = "Find Things Again"


class CODA_OT_choose_match(Matching, bpy.types.Operator):
    """Take this to be what the prompt means, and select it to show which it is"""

    bl_idname = "coda.choose_match"
    bl_label = "Choose Thing"

    noun: StringProperty(name="Noun", description="The words of the prompt that are in doubt")
    number: IntProperty(name="Candidate", description="Which of the candidates, counted from 1", default=1)

    def choose(self, context: bpy.types.Context) -> None:
        choose_candidate(context.scene.coda, self.noun, self.number - 1)
        chosen = context.scene.coda.matches[self.noun].owner
        # Names such as Mug and Mug.001 do not tell her which one she has got.
        if chosen.visible_get():
            select_only(context, chosen)
