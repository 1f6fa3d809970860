"""Look at a thing, into it, or around."""

from __future__ import annotations

from ...shot import Act, Place
from . import _nouns as nouns
from ._said import Said
from ._verb import Verb

_WORDS = "look glance gaze stare peek peer watch observe see/saw/seen notice scan"


def read(said: Said) -> list[Act] | None:
    story, turns = said.story, said.word in ("turn", "face")
    if turns:
        if said.has_object == (said.word == "turn") or not (said.has_object or said.peek("to", "toward")):
            return None
        said.notices.append(f'"{said.text}" is shown as looking that way.')
    inside = said.use_place("in", "into") or (said.use("in") and (story.container() or story.topic[0]))
    if said.word == "check" and said.has_object and nouns.is_a(said.thing, nouns.CUPBOARDS, nouns.DRAWERS):
        inside = said.thing
    if inside:
        said.use("around", "down")
        return [said.act("look", things=(), place=Place("in", inside))]
    target = said.use_place("at", "to", "toward", "out", "out_of", "through", "over", "on")
    if target in ("gap", "crack", "opening") or (
        not target and story.mentions and said.use("out", "through")
    ):
        target = story.topic[0]
    things = (target,) if target else said.things if said.has_object else ()
    said.use(*(("up", "down", "over", "back", "out", "closely") if things else ("around",)))
    if nouns.is_a(said.peek("around"), nouns.ROOMS):
        said.use_place("around")
    return [said.act("look", things=things)]


VERB = Verb(
    "look",
    label="Look",
    things_label="at {}",
    example="look at the clock for 2 seconds",
    read=read,
    words=f"{_WORDS} inspect examine study check admire read/read",  # of what `inspect` leaves
    borrows="turn face",
    idioms={
        r"turn(?:s|ed)? (?:his|her|their|your) head": "look",
        r"turn(?:s|ed)? to face": "face",
        r"(?:take|takes|took|have|has) a (?:good|close|closer) look": "look closely",
        r"(?:take|takes|took|have|has) a quick (?:look|peek|glance)": "look briefly",
        r"(look(?:s|ed|ing)?) about": r"\1 around",
    },
    handles="any",
    needs="nothing",
    place="optional",
    repeats=True,
)
