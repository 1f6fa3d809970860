"""Of all that a noun could mean, those that the rest of the shot speaks for. Stronger reasons come first."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from . import vocabulary as known
from .context import Context, best_marked
from .fits import Fit
from .outline import overlap
from .phrases import UNSURE, Phrase, read_phrase
from .qualifiers import by_place, front_of
from .setting import Setting
from .uses import FLOOR, Use

ON_FLOOR = 0.1  # metres above the lowest of its rivals
NEARER = 0.2  # by which one thing must be nearer to a landmark than another
LARGEST_CONTROL = 1.5


def narrowed(context: Context, fits: list[Fit], phrase: Phrase, use: Use) -> list[Fit]:
    setting, places = context.setting, [mark for mark in phrase.marks if mark in known.PLACES]
    fits = _for_verb(setting, best_marked(fits, phrase), use)
    fits = _keep(fits, lambda fit: not _is_anothers(context, phrase, fit))
    fits = _holding(context, _where_said(context, fits, phrase, use), use.yields)
    if phrase.is_part or not (places or phrase.several):
        fits = _keep(fits, lambda fit: setting.is_its(fit.node))
    if phrase.is_part:
        fits = _of_the_story(context, fits, phrase, use)
    fits = _best(fits, lambda fit: fit.level, UNSURE * phrase.several)
    fits = _placed(setting, _distinct(setting, fits, phrase), places)
    if phrase.several and use.is_handled:
        return fits
    fits = _holding(context, fits, use.later)
    fits = _related(fits, context.named("opening") + context.named("to"), setting.contains)
    return fits if phrase.is_part else _keep(fits, lambda fit: fit.bare)


def _keep(fits: list[Fit], test: Callable[[Fit], object]) -> list[Fit]:
    """Those that pass, unless none does."""
    return ([fit for fit in fits if test(fit)] or fits) if len(fits) > 1 else fits


def _best(fits: list[Fit], value: Callable[[Fit], float], within: float) -> list[Fit]:
    values = {fit.node: value(fit) for fit in fits}
    return _keep(fits, lambda fit: values[fit.node] >= max(values.values()) - within)


def _related(fits: list[Fit], nodes: list[int], relation: Callable[[int, int], bool]) -> list[Fit]:
    return _keep(fits, lambda fit: any(relation(node, fit.node) for node in nodes))


def _for_verb(setting: Setting, fits: list[Fit], use: Use) -> list[Fit]:
    models = setting.models
    if "through" in use.roles:
        fits = _keep(fits, lambda fit: models.is_passage(fit.node))
    if "loose" in use.roles:
        fits = _keep(fits, lambda fit: not models.is_vast(fit.node))
    if "opening" in use.roles:
        fits = _keep(fits, lambda fit: setting.may_open(fit.node))
    if use.roles & {"spindle", "button"}:
        fits = _keep(fits, lambda fit: setting.outline.span(fit.node) < LARGEST_CONTROL)
    return fits


def _is_anothers(context: Context, phrase: Phrase, fit: Fit) -> bool:
    """With a mug and a cup in the prompt, the mug is not the cup."""
    others = (read_phrase(noun) for noun in context.uses if noun != phrase.text)
    rivals = (each for other in others if other.head for each in context.setting.fits.of(other))
    return any(rival.node == fit.node and rival.level > fit.level + 2 * UNSURE for rival in rivals)


def _where_said(context: Context, fits: list[Fit], phrase: Phrase, use: Use) -> list[Fit]:
    """As in "the mug by the sink" and "from the shelf"."""
    setting, outline = context.setting, context.outline
    if phrase.owner and (phrase.near_owner or not phrase.is_part) and len(fits) > 1:
        owners = context.possible(phrase.owner.text)
        held = fits if phrase.near_owner else _related(fits, owners, setting.contains)
        places = np.array([outline.middle(owner) for owner in owners])
        if len(held) == len(fits) and owners:
            held = _best(
                fits, lambda f: -np.linalg.norm(places - outline.middle(f.node), axis=1).min(), NEARER
            )
        fits = held
    for source in use.sources:
        if source == FLOOR:
            fits = _best(fits, lambda fit: -outline.boxes[fit.node, 0, 2], ON_FLOOR)
        else:
            fits = _related(fits, context.possible(source), setting.contains)
    return fits


def _holding(context: Context, fits: list[Fit], nouns: list[str]) -> list[Fit]:
    for noun in nouns:
        fits = _related(fits, context.possible(noun), lambda node, own: context.setting.contains(own, node))
    return fits


def _of_the_story(context: Context, fits: list[Fit], phrase: Phrase, use: Use) -> list[Fit]:
    """A part of what was named last, or is named later; else a room's door before a cupboard's."""
    setting = context.setting
    later = [noun for noun in context.uses if noun not in context.found and noun != phrase.text]
    for noun in (*reversed(context.found), *(later if phrase.head not in known.SHELVES else ())):
        if len(fits) > 1 and (
            context.uses[noun].is_handled or context.uses[noun].roles & {"to", "in", "source"}
        ):
            nodes = context.possible(noun)
            if read_phrase(noun).head == phrase.head:  # "the top drawer", and then "the bottom drawer"
                hosts = (setting.one_host([node]) for node in context.found.get(noun, ()))
                nodes = [host for host in hosts if host is not None]
            fits = _related(fits, nodes, lambda node, own: setting.belongs(own, node))
    if phrase.head in known.DOORS:
        fits = fits if phrase.several else _holding(context, fits, use.later)
        rooms = [fit for fit in fits if setting.models.is_passage(fit.node)]
        fits = rooms if len(rooms) > phrase.several else fits
    return fits


def _distinct(setting: Setting, fits: list[Fit], phrase: Phrase) -> list[Fit]:
    """A model and a piece of it are one match, and so are two levels of detail in the same place."""
    outline, models = setting.outline, setting.models
    if phrase.head in known.LEAVES:
        fits = _keep(fits, lambda fit: models.is_leaf(fit.node))
    fits = _keep(fits, lambda fit: outline.is_solid(fit.node))
    nodes = {fit.node for fit in fits}

    def is_inner(node: int) -> bool:
        above = nodes.intersection(outline.lineage(outline.nodes[node].parent))
        return any(map(partial(models.is_piece, node), above))

    fits = _keep(fits, lambda fit: not is_inner(fit.node))
    largest = max((fit.node for fit in fits), key=outline.span)

    def is_double(node: int) -> bool:
        alike = node != largest and outline.span(node) > 0.9 * outline.span(largest)
        return alike and overlap(*outline.boxes[[node, largest]]) > 0.9

    return _keep(fits, lambda fit: not is_double(fit.node))


def _placed(setting: Setting, fits: list[Fit], places: list[str]) -> list[Fit]:
    """By their names where those say it, as "Door_L" does; else by where they are."""
    outline, left = setting.outline, list[str]()
    for place in places:
        named = (
            [fit for fit in fits if fit.bearing(place)] if known.ORDINALS.keys().isdisjoint(places) else []
        )
        fits, left = named or fits, left + [place] * (not named)
    if len(fits) < 2 or not left:
        return fits
    nodes = [fit.node for fit in fits]
    boxes = np.array([outline.boxes[n] if outline.is_solid(n) else [outline.middle(n)] * 2 for n in nodes])
    return [fits[index] for index in by_place(left, boxes, front_of(setting, nodes, boxes), setting.person)]
