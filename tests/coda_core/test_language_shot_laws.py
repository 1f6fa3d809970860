"""What holds for any shot's prompt, what is refused, and which prompts stay with the one-prop reader."""

import json
import math
import random
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from coda import coda_core
from coda.coda_core.errors import CodaError
from coda.coda_core.language import acts_as_json, one_prop_reading, read_for_pack, read_prompt, read_shot
from coda.coda_core.language.shots.lexicon import LEMMA
from coda.coda_core.script.verbs import VERBS, Verb, module_of
from coda.coda_core.shot import MOST_ACTS, Act, Place

MEANINGFUL = """
    with the left hand; with both hands; slowly; quickly; twice; for 7 seconds; 35 cm; 30 degrees; a little;
    clockwise; sideways; angrily; overhead; onto the bench; next to the lamp; behind the sofa; past the bed;
    with a spoon; like a robot; to the right hand; while whistling"""
REFUSED = """
juggle it => "juggle"
pick up the ball and juggle it => as in "
pick up the bottle and shake it => "shake"
rummage in the drawer => "rummage"
walk to the chair and sit down => "sit"
throw the apple into the bin => "throw the apple
kick the door open and walk through => "kick"
bust open the door => "bust"
open the door by kicking it => "kicking"
pretend to open it => "pretend"
pres the button => did you mean "press"
Jump_Start => "jump"
close your eyes => "close your eyes"
put the box under the table => "next to"
put it away => where it goes
stack the plates => where it goes
push the vase off the table => nothing falls
give the mug to the waiter => one person
take the mug with the left hand and pass it to the left hand => already holds
open the door with your foot => foot
open it without hands => by hand
don't open the door => what not to do
move the box without lifting it => rules out "lift"
open or close it => "or"
grab the handle => add an action
the microwave => no action
and => no action
打开微波炉 => English
wait 0 seconds => out of range
wait 10 minutes => out of range
open it 9000 degrees => out of range
turn the wheel 50 turns => out of range
lift it 5 metres => out of reach
press the button 1000000 times => more than 48 steps
"""
ONE_PROP = """
A person opens the microwave.; open it halfway with the left hand; pull the drawer out; pull the cabinet door
open; push the drawer in; lift the lid; open the microwave, then close the door; walk up to the fridge and
open it; pick up the mug; take the cup from the table; lift it 30 cm and put it back; pick up the kettle and
walk left with it; carry the box 3 metres forward; pick up the box and close it while walking backward; A
person uses the scissors.; use the laptop; open it twice; open it but don't close it; angrily open the door"""
WHOLE_SHOT = """
put it on the shelf; place the mug on the table; move the vase 30 cm to the right; push the door open;
pull the door open; open the door inward; open both doors; open the doors; take the key out of the
drawer; take it out; take the lid off; pick up the mug and open the door; open it over 4 seconds; open
it, wait, close it; open it and look inside; carry it to the sink; carry it left and put it back; walk
forward and pick it up; press the button; PickUp_Crate_2H; Walk_Fwd; juggle it"""


def listed(text: str) -> list[str]:
    return [" ".join(item.split()) for item in text.split(";")]


def motion(prompt: str) -> list[Act]:
    return [replace(act, text="") for act in read_shot(prompt).acts]


@pytest.mark.parametrize("verb", VERBS.values(), ids=list(VERBS))
def test_a_word_that_would_change_the_motion_is_obeyed_reported_or_refused(verb: Verb) -> None:
    plain = motion(verb.example)
    assert plain[-1].verb == verb.name and not read_shot(verb.example).notices
    assert module_of(verb.name).__name__.rstrip("_").endswith(f".{verb.name}")
    for words in listed(MEANINGFUL):
        prompt = f"{verb.example} {words}"
        try:
            is_obeyed = motion(prompt) != plain
        except CodaError:
            continue
        is_said_already = words in verb.example
        assert is_obeyed or is_said_already or words.split()[-1] in " ".join(read_shot(prompt).notices), (
            prompt
        )
        assert not any(words.split()[-1] in thing for act in motion(prompt) for thing in act.things), prompt


@pytest.mark.parametrize("row", [*REFUSED.strip().splitlines(), " => empty", "open it " * 251 + " => 2000"])
def test_prompt_is_refused_in_one_sentence(row: str) -> None:
    prompt, cause = row.split(" => ")
    with pytest.raises(CodaError) as refusal:
        read_shot(prompt)
    message = str(refusal.value)
    assert cause in message
    assert message.endswith(".") and ". " not in message and "\n" not in message


@pytest.mark.parametrize("negator", ["don't", "never", "she does not"])
def test_no_negated_verb_gives_an_act(negator: str) -> None:
    for form in LEMMA:
        with pytest.raises(CodaError):
            read_shot(f"{negator} {form} the lid")


def test_notices_name_the_typo_the_pause_and_the_unread_word() -> None:
    assert read_shot("trun the knob, whistle, and angrily opne the door").notices == (
        '"opne" was read as "open".',
        '"trun" was read as "turn".',
        '"whistle" cannot be shown, so the person pauses instead.',
        '"angrily" has no effect on the motion.',
    )


def test_acts_hold_nouns_metres_and_radians() -> None:
    assert motion("take the pot's lid off, move it 20 cm left and turn the knob a quarter turn right") == [
        Act("take", ("lid of pot",)),
        Act("put", ("lid of pot",), Place("by", direction="left", distance=0.2)),
        Act("turn", ("knob",), amount=math.pi / 2, unit="radians", way="right"),
    ]


def test_json_shows_only_what_is_set() -> None:
    rows = json.loads(json.dumps(acts_as_json(read_shot("wait, then slowly put the mug on the shelf").acts)))
    assert rows[0] == {"action": "wait", "hand": "auto", "text": "wait"}
    assert rows[1].keys() == {"action", "hand", "things", "place", "pace", "text"}
    assert rows[1]["place"] == {"relation": "on", "thing": "shelf"}


@pytest.mark.parametrize("prompt", listed(ONE_PROP))
def test_what_one_prop_can_do_keeps_its_reading(prompt: str) -> None:
    assert one_prop_reading(prompt) == read_prompt(prompt)


@pytest.mark.parametrize("prompt", [*listed(WHOLE_SHOT), ""])
def test_what_one_prop_would_get_wrong_has_no_such_reading(prompt: str) -> None:
    assert one_prop_reading(prompt) is None


def test_a_free_prompt_keeps_its_words_unless_it_is_a_shot() -> None:
    for prompt in ("juggle it", "open it angrily"):
        assert one_prop_reading(prompt, free_prompt=True) == read_for_pack(prompt, True)
    assert one_prop_reading("put it on the shelf", free_prompt=True) is None
    assert one_prop_reading("", free_prompt=True) is None


def test_any_text_gives_valid_acts_or_a_refusal() -> None:
    pool = " ".join(verb.example for verb in VERBS.values()).split()
    grammar = """it it them and and then , . while after not again twice 's of other back up " _ ½ 1/0 🙂"""
    pool += grammar.split()
    chance, understood = random.Random(0), 0
    for _ in range(1500):
        prompt = chance.choice("    _").join(chance.choices(pool, k=chance.randint(1, 9)))
        one_prop_reading(prompt)
        try:
            acts = read_shot(prompt).acts
        except CodaError:
            continue
        understood += 1
        assert 1 <= len(acts) <= MOST_ACTS
        for act in acts:
            verb = VERBS[act.verb]
            assert all(act.things) and (act.things or verb.needs == "nothing"), prompt
            assert verb.place in ("optional", "always" if act.place else "never"), prompt
    assert understood > 300


def test_a_new_verb_is_one_file(tmp_path: Path) -> None:
    core = tmp_path / "core"
    shutil.copytree(Path(coda_core.__file__).parent, core, ignore=shutil.ignore_patterns("assets"))
    (core / "script/verbs/shake.py").write_text(
        "from ._verb import Verb\n"
        'VERB = Verb("shake", "Shake", "shake it", lambda said: [said.act("shake")], "shake", needs="held")\n'
    )
    code = (
        "from core.language import read_shot; print(read_shot('she took a can and shook it fast').summary())"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.strip() == "['Take can', 'Shake can, quickly']", run.stderr
