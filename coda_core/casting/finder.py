"""What each noun of a shot means. A doubt is raised as a question, and never settled by chance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from ..shot import Act
from . import narrowing, questions
from . import vocabulary as known
from .fits import Fit
from .narrowing import best, keep
from .phrases import EXACT, FAINT, KIND, OWNS, Phrase, read_phrase
from .setting import Setting
from .uses import FLOOR, Use, uses_of

ROLES = {  # what a part that has no name may be called
    "door": known.DOORS | {"hatch", "flap"},
    "sliding door": known.DOORS,
    "lid": known.LIDS | {"screen", "top", "hood"},
    "drawer": {"drawer"},
}
_STATES = ("open", "closed", "shut", "other")  # never told by a name


class Finder:
    def __init__(self, setting: Setting, acts: Sequence[Act]) -> None:
        self.setting, self.models, self.outline = setting, setting.models, setting.outline
        self.uses = uses_of(acts)
        self.found: dict[str, tuple[int, ...]] = {}
        self.doubts: dict[str, questions.Doubt] = {}
        self.notices: list[str] = []
        for noun, use in self.uses.items():
            try:
                chosen = setting.given.chosen.get(noun)
                self.found[noun] = self._find(noun, use) if chosen is None else (chosen,)
            except questions.Doubt as doubt:
                self.doubts[noun] = doubt

    def possible(self, noun: str) -> list[int]:
        """What a noun means, or may turn out to."""
        given, phrase = self.setting.given, read_phrase(noun)
        if noun in self.found or noun in given.chosen:
            return list(self.found.get(noun) or (given.chosen[noun],))
        if not phrase.head:
            return [] if given.it is None else [given.it]
        return [fit.node for fit in self._marked(self.setting.fits.of(phrase), phrase)]

    def _find(self, noun: str, use: Use) -> tuple[int, ...]:
        setting, phrase, it = self.setting, read_phrase(noun), self.setting.given.it
        if not phrase.head and it is not None and not (phrase.marks or phrase.owner):
            return (it,)
        fits = self._candidates(noun, phrase, use)
        if not fits and it is not None and noun == next(iter(self.uses)):
            if self.models.name(it).head in known.THINGS and not phrase.is_part:
                self.notices.append(
                    f"Nothing is named like \"{noun}\", so it is the Object, '{self.models.label(it)}'."
                )
            return (it,)
        if not fits and use.roles == {"source"}:
            self.notices.append(f'Nothing is named like "{noun}", so that word is left out.')
            return ()
        if not fits:
            raise questions.nothing(self.models, noun, self._suggestions(phrase, use))
        kept = self._narrowed(noun, fits, phrase, use)
        nodes = [fit.node for fit in kept]
        if phrase.several and use.is_handled:
            is_one_set = not phrase.is_part or phrase.count == 0 or setting.one_host(nodes) is not None
            if len(nodes) < (phrase.count or 0) or not (phrase.count in (None, 0, len(nodes)) and is_one_set):
                nodes = self._counted(noun, nodes, phrase.count)
        elif len(nodes) > 1:
            nodes = self._one_of(noun, nodes, use)
        self._report(noun, phrase, [fit for fit in kept if fit.node in nodes], len(fits))
        return tuple(nodes)

    def _candidates(self, noun: str, phrase: Phrase, use: Use) -> list[Fit]:
        setting = self.setting
        if phrase.head:
            fits = setting.fits.of(phrase)
        else:  # "something", or "the left one" after other things
            earlier = [read_phrase(other) for other in self.found if phrase.marks]
            fits = setting.fits.of(Phrase("", earlier[-1].head)) if earlier and earlier[-1].head else []
            fits = fits or [setting.fits.plain(node, EXACT, phrase) for node in setting.able(use.roles)]
        fits = [fit for fit in fits if use.may_be_empty or self.outline.is_solid(fit.node)]
        fits = [fit for fit in fits if not (use.is_handled and self.models.is_group(fit.node))]
        fits = [each for fit in fits if (each := self._as_whole(fit, use))]
        taken = {node for other in use.others for node in self.found.get(other, ())}
        if "other" in phrase.marks:
            taken |= {node for nodes in self.found.values() for node in nodes}
        fits = [fit for fit in fits if fit.node not in taken]
        if phrase.is_part:
            fits = self._owned(noun, fits, phrase, use)
        if (
            "through" in use.roles
            and not any(self.models.is_passage(fit.node) for fit in fits)
            and not phrase.marks
        ):
            passages = setting.able({"through"}) if phrase.head in known.DOORS | known.FRAMES else []
            fits = [setting.fits.plain(node, KIND, phrase) for node in passages] or fits
        colours = known.COLOURS & set(phrase.marks)
        return [
            fit for fit in fits if not colours or colours & {*fit.words} or not known.COLOURS & {*fit.words}
        ]

    def _as_whole(self, fit: Fit, use: Use) -> Fit | None:
        """ "Oven_Door" opens the oven, but stands for it only if the rest is there."""
        if not OWNS - 0.5 < fit.level <= OWNS or self.models.name(fit.node).head not in known.PARTS:
            return fit
        if use.roles & {"opening", "in", "spindle", "button"} and "loose" not in use.roles:
            return fit
        unit = self.models.unit(fit.node)
        return replace(fit, node=unit) if unit != fit.node or not self.models.is_leaf(unit) else None

    def _owned(self, noun: str, fits: list[Fit], phrase: Phrase, use: Use) -> list[Fit]:
        """A part's noun keeps to its owner, whose parts may have no names at all."""
        setting = self.setting
        named = [mark for mark in phrase.marks if mark in known.THINGS]
        owner = phrase.owner or (Phrase(" ".join(phrase.marks), named[-1]) if named else None)
        owners = self.possible(owner.text if phrase.owner else owner.head) if owner else []
        if phrase.near_owner:
            return fits
        if owner and not owners:
            fits = [fit for fit in fits if fit.bearing(owner.head) or self._is_ownerless(fit.node)]
        if not owners:  # the Object, or what the shot has named before
            earlier = [node for nodes in reversed(self.found.values()) for node in nodes]
            earlier += [node for source in use.sources if source != FLOOR for node in self.possible(source)]
            for each in (*earlier, *{setting.given.it} - {None}):
                if (
                    each is None
                    or "through" in use.roles
                    or any(setting.belongs(fit.node, each) for fit in fits)
                ):
                    break
                if unnamed := self._by_shape(each, phrase):
                    return unnamed
            return fits
        own = [fit for fit in fits if any(setting.belongs(fit.node, each) for each in owners)]
        own = own or [fit for each in owners for fit in self._by_shape(each, phrase)]
        stands_in = phrase.head in known.SHELVES or ("opening" in use.roles and phrase.head != "drawer")
        return own or [setting.fits.plain(each, KIND, phrase) for each in owners if stands_in]

    def _is_ownerless(self, node: int) -> bool:
        host = self.setting.mechanisms.host(node) if self.outline.is_solid(node) else None
        return host is None or self.models.name(host).head not in known.THINGS

    def _by_shape(self, owner: int, phrase: Phrase) -> list[Fit]:
        if not any(phrase.head in words for words in ROLES.values()) or self.models.is_leaf(owner):
            return []
        parts = [
            part for part in self.setting.mechanisms.found_leaves(owner) if phrase.head in ROLES[part.role]
        ]
        return [self.setting.fits.plain(part.node, KIND, phrase) for part in parts]

    def _marked(self, fits: list[Fit], phrase: Phrase) -> list[Fit]:
        return best(
            fits, lambda fit: sum(fit.bearing(mark) for mark in phrase.marks if mark not in known.PLACES)
        )

    def _narrowed(self, noun: str, fits: list[Fit], phrase: Phrase, use: Use) -> list[Fit]:
        setting, places = self.setting, [mark for mark in phrase.marks if mark in known.PLACES]
        fits = narrowing.for_verb(setting, self._marked(fits, phrase), use)
        fits = keep(fits, lambda fit: not self._is_anothers(noun, fit))
        if (
            phrase.owner
            and (phrase.near_owner or not phrase.is_part)
            and (owners := self.possible(phrase.owner.text))
        ):
            held = [fit for fit in fits if any(setting.contains(owner, fit.node) for owner in owners)]
            fits = held if held and not phrase.near_owner else narrowing.nearest_to(setting, fits, owners)
        for source in use.sources:
            fits = narrowing.by_source(setting, fits, source, self.possible(source))
        fits = self._holding(fits, use.yields)
        if phrase.is_part or not (places or phrase.several):
            fits = keep(fits, lambda fit: setting.is_its(fit.node))
        if phrase.is_part:
            fits = self._of_the_story(noun, fits, phrase)
        fits = narrowing.outermost(setting, best(fits, lambda fit: fit.level, 0.3 * phrase.several), phrase)
        fits = keep(fits, lambda fit: self.outline.is_solid(fit.node))
        for place in places[:] if not set(places) & set(known.ORDINALS) else ():
            if named := [fit for fit in fits if fit.bearing(place)]:
                fits, places = named, [other for other in places if other != place]
        fits = narrowing.placed(setting, narrowing.without_doubles(setting, fits), places)
        if phrase.several and use.is_handled:
            return fits
        fits = self._holding(fits, use.later)
        opened = [
            n for other, nodes in self.found.items() if "opening" in self.uses[other].roles for n in nodes
        ]
        fits = keep(fits, lambda fit: any(setting.contains(node, fit.node) for node in opened))
        return fits if phrase.is_part else keep(fits, lambda fit: fit.bare)

    def _is_anothers(self, noun: str, fit: Fit) -> bool:
        """With a mug and a cup in the prompt, the mug is not the cup."""
        phrases = (read_phrase(other) for other in self.uses if other != noun)
        rivals = (each for phrase in phrases if phrase.head for each in self.setting.fits.of(phrase))
        return any(rival.node == fit.node and rival.level > fit.level + 0.5 for rival in rivals)

    def _holding(self, fits: list[Fit], nouns: list[str]) -> list[Fit]:
        for noun in nouns:
            nodes = self.possible(noun)
            fits = keep(fits, lambda fit, nodes=nodes: any(self.setting.contains(fit.node, n) for n in nodes))
        return fits

    def _of_the_story(self, noun: str, fits: list[Fit], phrase: Phrase) -> list[Fit]:
        """A part of what was named last, or is named later; else a room's door before a cupboard's."""
        setting, use = self.setting, self.uses[noun]
        later = [other for other in self.uses if other not in self.found and other != noun]
        for other in (*reversed(self.found), *later):
            is_mere_place = not (
                self.uses[other].is_handled or self.uses[other].roles & {"to", "in", "source"}
            )
            if len(fits) < 2 or is_mere_place or (other in later and phrase.head in known.SHELVES):
                continue
            nodes = self.possible(other)
            if read_phrase(other).head == phrase.head:  # "the top drawer", and then "the bottom drawer"
                nodes = [
                    host
                    for node in nodes
                    if other in self.found
                    if (host := setting.one_host([node])) is not None
                ]
            fits = keep(fits, lambda fit, nodes=nodes: any(setting.belongs(fit.node, node) for node in nodes))
        if phrase.head in known.DOORS:
            fits = self._holding(fits, use.later) if not phrase.several else fits
            rooms = [fit for fit in fits if self.models.is_passage(fit.node)]
            fits = rooms if len(rooms) > phrase.several else fits
        return fits

    def _counted(self, noun: str, nodes: list[int], count: int | None) -> list[int]:
        """The one set that has as many as were asked for."""
        sets: dict[int | None, list[int]] = {}
        for node in nodes:
            sets.setdefault(self.setting.one_host([node]), []).append(node)
        fitting = [each for each in sets.values() if len(each) == count or (not count and len(each) > 1)]
        if len(fitting) == 1:
            return fitting[0]
        if len(nodes) < (count or 0):
            self.notices.append(f'"{noun}" asks for {count}, but the scene has {len(nodes)}.')
            return nodes
        raise questions.which(self.models, noun, nodes)

    def _one_of(self, noun: str, nodes: list[int], use: Use) -> list[int]:
        """Like parts of one piece of furniture are no reason to ask."""
        host = self.setting.one_host(nodes)
        if host is not None and all(map(self.models.is_leaf, nodes)) | ("opening" in use.roles):
            if self.setting.given.part in nodes:
                return [node for node in nodes if node == self.setting.given.part]
            mechanisms = self.setting.mechanisms
            parts = [part for part in mechanisms.leaves(host) if part.node in nodes]
            parts = parts or [part for part in mechanisms.found_leaves(host) if part.node in nodes]
            if parts:
                self.notices.append(
                    f"\"{noun}\" is '{self.models.label(parts[0].node)}', the likeliest of {len(nodes)}."
                )
                return [parts[0].node]
        if host is not None and not use.is_handled:
            return [host]
        raise questions.which(self.models, noun, nodes)

    def _report(self, noun: str, phrase: Phrase, fits: list[Fit], among: int) -> None:
        """A word that told nothing apart is not dropped in silence."""
        told = {*_STATES, *known.THINGS} | (known.PLACES if among > 1 else set())
        idle = [
            mark for mark in phrase.marks if mark not in told and not any(fit.bearing(mark) for fit in fits)
        ]
        label = self.models.label(fits[0].node)
        if fits[0].level <= FAINT:
            self.notices.append(f"\"{noun}\" is taken to be '{label}', whose name comes nearest.")
        elif idle:
            self.notices.append(
                f'"{noun}" is taken to be \'{label}\', though nothing shows that it is "{idle[0]}".'
            )

    def _suggestions(self, phrase: Phrase, use: Use) -> list[int]:
        def nearness(node: int) -> tuple[bool, float]:
            words = self.models.name(node).telling
            ratio = max((SequenceMatcher(None, phrase.head, word).ratio() for word in words), default=0.0)
            return ratio > 0.7, float(self.models.name(node).head not in known.THINGS)

        named = [fit.node for fit in self.setting.fits.of(phrase)] if phrase.head else []
        able = sorted(self.setting.able(use.roles), key=nearness, reverse=True)
        return [node for node in dict.fromkeys(named + able) if self.outline.is_solid(node)]
