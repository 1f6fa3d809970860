"""What a reading reports beside its steps, and laws that hold for any text."""

import json
import math
import random

import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.language import read_prompt, steps_as_json
from coda.coda_core.language.verbs import LEMMA


@pytest.mark.parametrize(
    ("prompt", "words"),
    [
        ("Open the TOP drawer", "top drawer"),
        ("pull the top drawer out halfway and push it back", "top drawer"),
        ("open the left door with the right hand", "left door"),
        ("open the right-hand door", "right door"),
        ("open the door on the left", "left door"),
        ("open the bottom drawer of the cabinet", "bottom drawer"),
        ("open the fridge's upper door", "upper door"),
        ("open Drawer.001", "drawer 001"),
        ("open the microwave then close the door", "door"),
        ("pick up the box and close it", "box"),
        ("walk up to the fridge and open it", "fridge"),
        ("open the left door, not the right one", "left door"),
        ("open the top drawer without opening the bottom drawer", "top drawer"),
        ("open it", ""),
        ("pick up the red mug", ""),
    ],
)
def test_part_words_name_what_is_opened(prompt: str, words: str) -> None:
    assert read_prompt(prompt).part_words == tuple(words.split())


@pytest.mark.parametrize(
    ("prompt", "ignored"),
    [
        ("A person opens the microwave.", ()),
        ("Pick up the kettle and walk to the left with it.", ()),
        ("please open it, then shut it again", ()),
        ("open the door and stop halfway", ()),
        ("angrily open the door", ("angrily",)),
        ("a tired man lifts the mug from the shelf", ("tired", "shelf")),
        ("lift it 45 degrees", ("45 degrees",)),
        ("open it and look inside", ("look",)),
        ("open it 🎉", ("🎉",)),
    ],
)
def test_words_without_effect_are_reported(prompt: str, ignored: tuple[str, ...]) -> None:
    assert read_prompt(prompt).ignored == ignored


def test_typos_are_reported_and_names_are_left_alone() -> None:
    assert read_prompt("opne teh box").corrected == (("opne", "open"), ("teh", "the"))
    for name in ("opener", "closet", "carrier", "slider", "wall clock", "bath plug", "clsoe"):
        assert read_prompt(f"open the {name}").corrected == ()


def test_summary_and_json_show_only_what_is_set() -> None:
    reading = read_prompt("lift it, then slowly open it 45 degrees with the left hand while walking backward")
    assert reading.summary() == ["Lift", "Open 45°, left hand, slowly, walking backward"]
    first, second = json.loads(json.dumps(steps_as_json(reading.steps)))
    assert first == {"action": "lift", "hand": "auto"}
    assert second.pop("amount") == pytest.approx(math.pi / 4)
    assert second == {"action": "open", "hand": "left", "unit": "radians", "pace": 0.6, "walk": "backward"}


@pytest.mark.parametrize("negator", ["don't", "never", "she does not", "please do not", "without"])
def test_no_negated_verb_gives_a_step(negator: str) -> None:
    for form in LEMMA:
        with pytest.raises(CodaError):
            read_prompt(f"{negator} {form} the lid")


def test_any_text_gives_valid_steps_or_a_refusal() -> None:
    pool = """open open close lift put walk walking carry grab hold push pull use stop leave do it it the a
        lid box drawer handle 's of to by on in with left right both other hand up down back and and then
        , . while after before but not without again twice times half 2 1/0 -3 .5 cm degrees slowly is
        ½ ² ٣ 🙂 é"""
    words, chance = pool.split(), random.Random(0)
    understood = 0
    for _ in range(3000):
        try:
            steps = read_prompt(" ".join(chance.choices(words, k=chance.randint(1, 9)))).steps
        except CodaError:
            continue
        understood += 1
        assert 1 <= len(steps) <= 8
        assert all(step.amount is None or step.amount > 0 for step in steps)
        assert all(step.walk for step in steps if step.action == "carry")
    assert understood > 100
