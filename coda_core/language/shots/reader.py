"""From text to a ShotReading: names, words, tokens, clauses, acts."""

from __future__ import annotations

from functools import lru_cache

from ...errors import CodaError
from ..heft import heft_of
from ..segments import split_segments
from ..text import check_length, split_words
from .asides import can_do, no_action
from .clip_names import spelled_out
from .cutting import unmarked_link
from .hefts import with_hefts
from .joining import join
from .names import Names, unquoted
from .phrase import Phrase
from .reading import ShotReading
from .subjects import parse
from .telling import Teller
from .wording import shot_tokens

MOST_CHARACTERS = 2000


def read_shot(text: str) -> ShotReading:
    """Raises CodaError, with one sentence for the user, when the prompt cannot be followed."""
    outcome = _cached(text)
    if isinstance(outcome, str):
        raise CodaError(outcome)
    return outcome


@lru_cache(maxsize=128)
def _cached(text: str) -> ShotReading | str:
    # Refusals are kept too: a panel redraws a half-typed prompt as often as a whole one.
    try:
        return _read(text)
    except CodaError as error:
        return str(error)


def _read(text: str) -> ShotReading:
    check_length(text, MOST_CHARACTERS)
    if not text.strip():
        raise CodaError(f"The prompt is empty; say what the person does: {can_do()}.")
    text, labels = spelled_out(unquoted(text))
    names = Names()
    text = names.hide(text)
    words = names.as_words(split_words(text, len(text))) if text.strip() else []
    if not any(word.isascii() and word.isalpha() for word in words):
        raise no_action()
    tokens, corrected = shot_tokens(words)
    teller = Teller(notices=[f'"{typo}" was read as "{word}".' for typo, word in corrected])
    teller.report(labels)
    teller.tell(join([_with_names(parse(part), names) for part in split_segments(tokens, unmarked_link)]))
    acts, idle = with_hefts(teller.story.acts, teller.remarks, lambda noun: heft_of(names.plain_words(noun)))
    teller.report(idle)
    return ShotReading(tuple(acts), tuple(dict.fromkeys(teller.notices)))


def _with_names(phrase: Phrase, names: Names) -> Phrase:
    phrase.wording = names.show(phrase.wording)
    phrase.noun = [names.show(noun) for noun in phrase.noun]
    phrase.spare = [names.show(word) for word in phrase.spare]
    phrase.places = [(word, [names.show(name[0])]) for word, name in phrase.places]
    return phrase
