"""Stand still. It also stands in for a side action that cannot be shown."""

from __future__ import annotations

from dataclasses import replace

from ...shot import Act
from ..actor import Actor
from ._said import Said
from ._verb import Verb

_WORDS = ("wait", "pause", "hesitate", "idle", "linger", "freeze", "stay", "remain", "think")


def read(said: Said) -> list[Act] | None:
    word, story = said.word, said.story
    if word in ("stop", "pause") and said.measure and story.acts and story.acts[-1].things:
        story.acts[-1] = replace(story.acts[-1], **said.use_amount("share", "radians", "metres"))
        if word == "stop" and said.seconds is None:
            return []
    if word in ("hold", "keep"):
        said.prefer(*story.in_hand())
        if said.thing not in story.held or said.measure or said.has("up", "out", "aloft", "open"):
            return None
        said.has_object = False
    elif word not in _WORDS and (said.has_object or said.has("up") or said.places):
        return None
    said.use("there", "on")
    return [] if word == "keep" and said.seconds is None else [said.act("wait", things=())]


def perform(actor: Actor, act: Act) -> None:
    actor.stay(act.seconds or 2.0, exact=bool(act.seconds))


VERB = Verb(
    "wait",
    label="Wait",
    example="wait for 2 seconds",
    read=read,
    words="wait pause hesitate idle linger freeze/froze stay remain think/thought stop halt rest stand/stood",
    borrows="hold keep",
    idioms={
        r"(?:(?<=[.,] )|(?<=then ))(?:a )?beat(?= [.,])": "wait a moment",
        r"(?:come|comes|came) to a (?:stop|halt)|(?:stop|stops|stopped) walking": "stop",
    },
    handles="none",
    needs="nothing",
)
