"""What each noun of a shot means. A doubt becomes a question, and is never settled by chance."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import SequenceMatcher

from ..shot import Act
from . import questions
from . import vocabulary as known
from .candidates import candidates
from .context import Context
from .fits import Fit
from .narrowing import narrowed
from .phrases import FAINT, Phrase, read_phrase
from .setting import Setting
from .uses import Use

_STATES = frozenset({"open", "closed", "shut", "other"})  # which no name is expected to tell


class Finder(Context):
    def __init__(self, setting: Setting, acts: Sequence[Act]) -> None:
        super().__init__(setting, acts)
        self.doubts: dict[str, questions.Doubt] = {}
        self.notices: dict[str, str] = {}  # by noun
        for noun, use in self.uses.items():
            chosen = setting.given.chosen.get(noun)
            try:
                self.found[noun] = tuple(self._find(read_phrase(noun), use) if chosen is None else [chosen])
            except questions.Doubt as doubt:
                self.doubts[noun] = doubt

    def _find(self, phrase: Phrase, use: Use) -> list[int]:
        it = self.setting.given.it
        if it is not None and not (phrase.head or set(phrase.marks) - {phrase.weight} or phrase.owner):
            return [it]
        fits = candidates(self, phrase, use)
        if not fits:
            return self._without_match(phrase, use)
        kept = narrowed(self, fits, phrase, use)
        nodes = [fit.node for fit in kept]
        if phrase.several and use.is_handled:
            nodes = self._several(phrase, nodes)
        elif len(nodes) > 1:
            nodes = [self._one_of(phrase.text, nodes, use)]
        self._report(phrase, [fit for fit in kept if fit.node in nodes], len(fits) > 1)
        return nodes

    def _without_match(self, phrase: Phrase, use: Use) -> list[int]:
        noun, it = phrase.text, self.setting.given.it
        if it is not None and noun == next(iter(self.uses)):
            if self.models.name(it).head in known.THINGS:
                self.notices[noun] = questions.taken_for(self.models, noun, it, "which is the Object")
            return [it]
        if use.roles == {"source"}:  # the thing itself says where it is
            self.notices[noun] = f'Nothing is named like "{noun}", so that word is left out.'
            return []

        def promise(node: int) -> tuple[bool, bool]:
            name = self.models.name(node)
            resembles = any(SequenceMatcher(None, phrase.head, word).ratio() > 0.7 for word in name.telling)
            return resembles, name.head not in known.THINGS

        named = [fit.node for fit in self.setting.fits.of(phrase)] if phrase.head else []
        able = sorted(self.setting.able(use.roles), key=promise, reverse=True)
        raise questions.nothing(
            self.models, noun, list(filter(self.outline.is_solid, dict.fromkeys(named + able)))
        )

    def _several(self, phrase: Phrase, nodes: list[int]) -> list[int]:
        """All of them, but of parts only one cupboard's, and only as many as were asked for."""
        count = phrase.count
        if len(nodes) < (count or 0):
            self.notices[phrase.text] = f'"{phrase.text}" asks for {count}, but the scene has {len(nodes)}.'
        if count == 0 or len(nodes) < (count or 2):
            return nodes
        sets: dict[int | None, list[int]] = {}
        for node in nodes:
            sets.setdefault(self.setting.one_host([node]) if phrase.is_part else None, []).append(node)
        fitting = [each for each in sets.values() if (len(each) == count if count else len(each) > 1)]
        if len(fitting) == 1 or len(nodes) == count:
            return fitting[0] if fitting else nodes
        raise questions.which(self.models, phrase.text, nodes)

    def _one_of(self, noun: str, nodes: list[int], use: Use) -> int:
        """Like parts of one piece of furniture are no reason to ask."""
        host, mechanisms, hers = (
            self.setting.one_host(nodes),
            self.setting.mechanisms,
            self.setting.given.part,
        )
        if hers is not None and hers in nodes:
            return hers
        if host is not None and ("opening" in use.roles or all(map(self.models.is_leaf, nodes))):
            for parts in (mechanisms.leaves, mechanisms.found_leaves):
                for part in (part for part in parts(host) if part.node in nodes):
                    reason = f"the likeliest of {len(nodes)}"
                    self.notices[noun] = questions.taken_for(self.models, noun, part.node, reason)
                    return part.node
        if host is not None and not use.is_handled:
            return host
        raise questions.which(self.models, noun, nodes)

    def _report(self, phrase: Phrase, fits: list[Fit], had_rivals: bool) -> None:
        """A word that told nothing apart is not dropped in silence."""
        told = (
            _STATES | known.OWNERS | known.LEAVES | known.CONTENTS | (known.PLACES if had_rivals else set())
        )
        if phrase.weight and self.uses[phrase.text].is_handled:  # it is obeyed, as the acts' heft
            told |= {phrase.weight}
        idle = [m for m in phrase.marks if m not in told and not any(fit.bearing(m) for fit in fits)]
        if fits and (idle or fits[0].level <= FAINT):
            reason = f'though nothing shows that it is "{idle[0]}"' if idle else "whose name comes nearest"
            self.notices[phrase.text] = questions.taken_for(self.models, phrase.text, fits[0].node, reason)
