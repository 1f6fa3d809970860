"""Turns clauses, in time order, into acts and notices."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, field, replace

from ...errors import CodaError
from ...script.verbs import VERBS, Story, nouns
from ...shot import Act
from ..manner import pace_of
from ..negation import apply_negated_manner
from ..verbs import BRISK
from . import asides, sequence
from .asking import Answer, ask, seconds_of, things_of, unread
from .hands import hand_for
from .hefts import Remark
from .phrase import Phrase

_CARRIED_ON = ("hand", "pace")  # from "grab the handle with the left hand" to "and pull"
_REPEATS = ("again", "times", "hand", "pace")


@dataclass
class Teller:
    story: Story = field(default_factory=Story)
    notices: list[str] = field(default_factory=list)
    ruled_out: list[tuple[Phrase, Act]] = field(default_factory=list)
    unshown: list[Phrase] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    if_continued: Act | None = None  # these two are the last act's; see `Said`
    was_approach: bool = False

    def tell(self, phrases: list[Phrase]) -> None:
        wanted = [phrase for phrase in phrases if not (phrase.negated or phrase.stative)]
        apply_negated_manner(wanted, [phrase for phrase in phrases if phrase.negated])
        for phrase in phrases:
            later = _after(phrase, wanted)
            if phrase.stative:
                self._state(phrase)
            elif phrase.negated:
                self._rule_out(phrase, wanted)
            elif not phrase.said:
                self._do_again(phrase)
            elif answer := ask(phrase, self.story):
                self._obey(phrase, answer, later)
            else:
                self._pass_over(phrase, later)
            self.notices += phrase.notices
            self.remarks += [(thing, phrase.heft) for thing in self.story.topic if phrase.heft]
        self._check(phrases, wanted)

    def report(self, words: list[str]) -> None:
        if words := list(dict.fromkeys(words)):
            listed = ", ".join(f'"{word}"' for word in words)
            self.notices.append(f"{listed} {'has' if len(words) == 1 else 'have'} no effect on the motion.")

    def _state(self, phrase: Phrase) -> None:
        """As in "the box is open" and "there is a mug on the table"."""
        self.story.mention(*(name[0] for _, name in phrase.places), *phrase.noun)
        self.story.topic = things_of(phrase, self.story)
        self.report(phrase.spare + [token.text for token in phrase.manner.values()])

    def _rule_out(self, phrase: Phrase, wanted: list[Phrase]) -> None:
        answer = ask(phrase, deepcopy(self.story)) if phrase.said and phrase.verb not in BRISK else None
        negated = {token.text for other in wanted for token in other.manner.values() if token.negated}
        if negated & {token.text for token in phrase.manner.values()}:
            return  # the "not" has gone to that manner
        acts = answer.acts if answer and not phrase.manner else []
        self.ruled_out += [(phrase, act) for act in acts]
        if phrase.said and not (acts and VERBS[acts[0].verb].uses_hands):
            self.report([phrase.wording])

    def _obey(self, phrase: Phrase, answer: Answer, later: list[Phrase]) -> None:
        _, said, acts = answer
        acts = [_located(act, answer) for act in acts]
        words = phrase.spare + unread(said, phrase) + _unread_manner(phrase, answer)
        if not acts and later:
            later[0].borrow_manner(phrase, *_CARRIED_ON)
        self._go_on_holding(acts)
        if self.was_approach and acts and acts[0].things:
            self.story.acts.pop()
        for index, act in enumerate(acts):
            if VERBS[act.verb].uses_hands and act.hand == "auto":
                act = replace(act, hand=hand_for(act, phrase.manner.get("hand"), self.story))
            if act.verb != asides.PAUSE and (pace := pace_of(phrase)) != 1.0:
                act = replace(act, pace=pace)
            if said.seconds:
                act = replace(act, seconds=said.seconds / len(acts))
            sequence.add(self.story, act, again="again" in phrase.manner and index == 0)
        if acts and (times := phrase.manner.get("times")) and not times.negated:
            sequence.repeat(self.story, sequence.last_cycle(self.story, len(acts)), times.value - 1)
        if acts:
            self.if_continued = None if "times" in phrase.manner else said.if_continued
            self.was_approach = said.is_approach and not phrase.manner and acts[0].pace == 1.0
        self.notices += said.notices
        self.report(words)

    def _go_on_holding(self, acts: list[Act]) -> None:
        """In "bring it to the sink and pour it out" the thing is not set down in between."""
        instead, story = self.if_continued, self.story
        if not (instead and acts and acts[0].things == instead.things):
            return
        last, verb = story.acts[-1], VERBS[acts[0].verb]
        if verb.handles == "loose" and not (last.verb == verb.name and acts[0].place is None):
            story.acts.pop()
            story.opened = [thing for thing in story.opened if thing not in instead.things]
            instead = replace(instead, hand=last.hand, pace=last.pace, seconds=last.seconds)
            sequence.add(story, instead)

    def _do_again(self, phrase: Phrase) -> None:
        self.if_continued, self.was_approach = None, False
        block = []
        for act in sequence.last_cycle(self.story):
            if "hand" in phrase.manner and VERBS[act.verb].uses_hands:
                act = replace(act, hand=hand_for(act, phrase.manner["hand"], self.story))
            block.append(replace(act, pace=pace_of(phrase)) if "pace" in phrase.manner else act)
        times = phrase.manner.get("times")
        sequence.repeat(self.story, block, times.value if times else 1)
        others = [token.text for kind, token in phrase.manner.items() if kind not in _REPEATS]
        self.report(phrase.spare + others)

    def _pass_over(self, phrase: Phrase, later: list[Phrase]) -> None:
        if asides.is_posture(phrase):
            self.notices += asides.note_posture(phrase, self.story)
            if later:
                later[0].borrow_manner(phrase, *_CARRIED_ON)
            return
        if asides.is_decisive(phrase) or (not later and asides.is_the_point(phrase, self.story)):
            raise asides.cannot(phrase)
        self.unshown.append(phrase)
        self.if_continued, self.was_approach = None, False
        named = [*phrase.noun, *(name[0] for _, name in phrase.places)]
        if known := [noun for noun in named if nouns.is_known(noun)][:1]:
            self._state(Phrase([], noun=known))
        sequence.add(
            self.story, Act(asides.PAUSE, seconds=seconds_of(phrase), text=phrase.wording), again=True
        )
        self.notices.append(f'"{phrase.wording}" cannot be shown, so the person pauses instead.')

    def _check(self, phrases: list[Phrase], wanted: list[Phrase]) -> None:
        acts = self.story.acts
        if self.unshown and all(act.verb == asides.PAUSE for act in acts):
            raise asides.cannot(self.unshown[0])
        if not acts:
            if any(phrase.negated for phrase in phrases):
                raise CodaError(f"The prompt only says what not to do; say what to do: {asides.can_do()}.")
            if wanted and wanted[-1].said:
                raise CodaError(f'"{wanted[-1].said}" alone moves nothing; add an action: {asides.can_do()}.')
            raise asides.no_action()
        for phrase, banned in self.ruled_out:
            if any(_clashes(banned, act) for act in acts):
                raise CodaError(f'The prompt both needs and rules out "{phrase.verb}"; keep one of the two.')


def _after(phrase: Phrase, wanted: list[Phrase]) -> list[Phrase]:
    index = next((index for index, other in enumerate(wanted) if other is phrase), len(wanted))
    return wanted[index + 1 :]


def _located(act: Act, answer: Answer) -> Act:
    """A place that the verb left says which thing is meant, as in "the button on the panel"."""
    said = answer.said
    if not (said.named and act.things and said.places) or act.source:
        return act
    if nouns.is_a(said.peek("on", "in", "at") or "room", nouns.ROOMS):
        return act
    where = said.use_place("on", "in", "at")
    if nouns.is_a(act.things[0], nouns.PARTS, nouns.HANDLES, nouns.SPINDLES, nouns.BUTTONS):
        return replace(act, things=tuple(f"{thing} of {where}" for thing in act.things))
    return replace(act, source=where)


def _unread_manner(phrase: Phrase, answer: Answer) -> list[str]:
    verbs = [VERBS[act.verb] for act in answer.acts]
    obeyed = {"to_hand", "from_hand", "again"}
    obeyed |= {"hand"} if not verbs or any(verb.uses_hands for verb in verbs) else set()
    obeyed |= {"pace"} if not verbs or any(verb.name != asides.PAUSE for verb in verbs) else set()
    obeyed |= {"times", "seconds"} if verbs else set()
    words = [token.text for kind, token in phrase.manner.items() if kind not in obeyed | {"amount"}]
    amount = phrase.manner.get("amount")
    words += [amount.text] if amount and amount.negated and amount.value.value != 1.0 else []
    is_idle = answer.acts and not any(act.things or act.place for act in answer.acts)
    return words + (phrase.noun if is_idle and answer.said.has_object else [])


def _clashes(banned: Act, act: Act) -> bool:
    if banned.things != act.things:
        return False
    if VERBS[banned.verb].step == "lift" and VERBS[act.verb].needs == "held":
        return True  # "move it without lifting it"
    return banned.verb == act.verb and (banned.place in (None, act.place)) and banned.way in ("", act.way)
