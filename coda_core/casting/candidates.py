"""All that a noun could mean: by name, or by shape where a part has no name."""

from __future__ import annotations

from dataclasses import replace

from . import vocabulary as known
from .context import Context
from .fits import BY_MESH, Fit
from .phrases import EXACT, KIND, OWNS, Phrase, read_phrase
from .setting import Setting
from .uses import FLOOR, Use

FEW = 3  # models; finding joints takes a while
CALLED = {  # what a part that has no name may be called, by its role
    "door": known.DOORS | {"hatch", "flap"},
    "sliding door": known.DOORS,
    "lid": known.LIDS | {"screen", "top", "hood"},
    "drawer": frozenset({"drawer"}),
}


def candidates(context: Context, phrase: Phrase, use: Use) -> list[Fit]:
    setting, models = context.setting, context.models
    fits = setting.fits.of(phrase) if phrase.head else _unnamed(context, phrase, use)
    fits = [fit for fit in fits if use.may_be_empty or context.outline.is_solid(fit.node)]
    fits = [fit for fit in fits if not (use.is_handled and models.is_area(fit.node))]
    fits = list(
        {each.node: each for fit in reversed(fits) if (each := _as_whole(setting, fit, use))}.values()
    )
    taken = {node for other in use.others for node in context.found.get(other, ())}
    taken.update(context.named() if "other" in phrase.marks else ())
    fits = [fit for fit in reversed(fits) if fit.node not in taken]
    if "other" in phrase.marks:  # than the one that an earlier thing came out of
        fits = [f for f in fits if not any(setting.contains(f.node, node) for node in taken)] or fits
    if phrase.is_part and not phrase.near_owner:
        fits = _owned(context, fits, phrase, use)
    is_way = "through" in use.roles and phrase.head in known.DOORS | known.FRAMES and not phrase.marks
    if is_way and not any(models.is_passage(fit.node) for fit in fits):
        fits = [setting.fits.plain(node, KIND, phrase) for node in setting.able({"through"})] or fits
    colours = known.COLOURS.intersection(phrase.marks)
    return [f for f in fits if not colours or colours & {*f.words} or known.COLOURS.isdisjoint(f.words)]


def _unnamed(context: Context, phrase: Phrase, use: Use) -> list[Fit]:
    """For "something", and for "the left one" after other things."""
    setting, heads = context.setting, [read_phrase(noun).head for noun in context.found]
    fits = setting.fits.of(Phrase("", heads[-1])) if phrase.marks and heads and heads[-1] else []
    return fits or [setting.fits.plain(node, EXACT, phrase) for node in setting.able(use.roles)]


def _as_whole(setting: Setting, fit: Fit, use: Use) -> Fit | None:
    """An "Oven_Door" opens the oven, but stands for it only if the rest is there."""
    models = setting.models
    if not OWNS - BY_MESH <= fit.level <= OWNS or models.name(fit.node).head not in known.PARTS:
        return fit
    if use.roles & {"opening", "in", "spindle", "button"} and "loose" not in use.roles:
        return fit
    unit = models.unit(fit.node)
    return replace(fit, node=unit) if unit != fit.node or not models.is_leaf(unit) else None


def _owned(context: Context, fits: list[Fit], phrase: Phrase, use: Use) -> list[Fit]:
    """A part's noun keeps to its owner, as in "lid of pot" and "fridge door"."""
    setting = context.setting
    named = [mark for mark in phrase.marks if mark in known.OWNERS | known.LEAVES | known.FIXTURES]
    owner = phrase.owner or (Phrase(named[-1], named[-1]) if named else None)
    owners = context.possible(owner.text) if owner else []
    if owner and not owners:
        fits = [fit for fit in fits if fit.bearing(owner.head) or _may_be_anyones(setting, fit.node)]
    if not owners:
        return _of_earlier(context, fits, phrase, use) or fits or ([] if owner else _of_any(setting, phrase))
    own = [fit for fit in fits if any(setting.belongs(fit.node, each) for each in owners)]
    own = own or [fit for each in owners for fit in _by_shape(setting, each, phrase)]
    if not own and phrase.head in known.BUTTONS | known.LIDS:  # these may lie well apart from their owners
        own = [fit for fit in fits if _may_be_anyones(setting, fit.node) and use.roles & {"loose", "button"}]
    stands_in = phrase.head in known.SHELVES or ("opening" in use.roles and phrase.head != "drawer")
    return own or [setting.fits.plain(each, KIND, phrase) for each in owners if stands_in]


def _of_earlier(context: Context, fits: list[Fit], phrase: Phrase, use: Use) -> list[Fit]:
    """The unnamed parts of what was named before, or of the Object, unless that has a named one."""
    setting, it = context.setting, context.setting.given.it
    sources = [node for source in use.sources if source != FLOOR for node in context.possible(source)]
    for owner in (*sources, *context.named(), *([] if it is None else [it])):
        if "through" in use.roles or any(setting.belongs(fit.node, owner) for fit in fits):
            break
        if unnamed := _by_shape(setting, owner, phrase):
            return unnamed
    return []


def _of_any(setting: Setting, phrase: Phrase) -> list[Fit]:
    """Where nothing has the name, the unnamed parts of the scene's few models that have several meshes."""
    units = [unit for unit in setting.models.units() if setting.may_open(unit)]
    return [fit for unit in units for fit in _by_shape(setting, unit, phrase)] if len(units) <= FEW else []


def _may_be_anyones(setting: Setting, node: int) -> bool:
    """No cupboard or vessel has it, and it is no room's door."""
    host = setting.mechanisms.host(node) if setting.outline.is_solid(node) else None
    is_owned = host is not None and setting.models.name(host).head in known.OWNERS
    return not is_owned and not setting.models.is_passage(node)


def _by_shape(setting: Setting, owner: int, phrase: Phrase) -> list[Fit]:
    if not any(phrase.head in words for words in CALLED.values()) or setting.models.is_leaf(owner):
        return []
    parts = (part for part in setting.mechanisms.found_leaves(owner) if phrase.head in CALLED[part.role])
    return [setting.fits.plain(part.node, KIND, phrase) for part in parts]
