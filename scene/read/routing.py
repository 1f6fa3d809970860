"""Whether a prompt is a clip of one prop or a whole shot. It needs no Blender, so commands can ask early."""

from __future__ import annotations

from ...coda_core.language import Reading, ShotReading, one_prop_reading, read_shot


def read_either(prompt: str, has_object: bool, free_prompt: bool) -> Reading | ShotReading:
    """A clip of one prop wherever that does all that the prompt says. free_prompt: the pack has CLIP.

    A refusal is always the shot reader's: it gives the same causes, and suggests from more verbs.
    """
    return (one_prop_reading(prompt, free_prompt) if has_object else None) or read_shot(prompt)
