"""What is known about a shot's nouns while they are being matched, one after another."""

from __future__ import annotations

from collections.abc import Sequence

from ..shot import Act
from . import vocabulary as known
from .fits import Fit
from .phrases import Phrase, read_phrase
from .setting import Setting
from .uses import uses_of


class Context:
    def __init__(self, setting: Setting, acts: Sequence[Act]) -> None:
        self.setting, self.models, self.outline = setting, setting.models, setting.outline
        self.uses = uses_of(acts)
        self.found: dict[str, tuple[int, ...]] = {}  # by noun, the latest last

    def possible(self, noun: str) -> list[int]:
        """What a noun means, or may turn out to."""
        given, phrase = self.setting.given, read_phrase(noun)
        if noun in self.found or noun in given.chosen:
            return list(self.found[noun] if noun in self.found else [given.chosen[noun]])
        if not phrase.head:
            return [] if given.it is None else [given.it]
        return [fit.node for fit in best_marked(self.setting.fits.of(phrase), phrase)]

    def named(self, role: str = "") -> list[int]:
        """What the earlier nouns mean, the latest first; only those with a role, if one is given."""
        nouns = (noun for noun in reversed(self.found) if not role or role in self.uses[noun].roles)
        return [node for noun in nouns for node in self.found[noun]]


def best_marked(fits: list[Fit], phrase: Phrase) -> list[Fit]:
    """Those whose names bear most of the noun's other words. Words of place come into it later."""
    counts = [sum(fit.bearing(mark) for mark in phrase.marks if mark not in known.PLACES) for fit in fits]
    return [fit for fit, count in zip(fits, counts, strict=True) if count == max(counts)]
