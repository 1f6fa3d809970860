"""What a prompt says of weight reaches the steps and acts of that thing, and changes nothing else."""

from dataclasses import replace

import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.language import one_prop_reading, read_for_pack, read_prompt, read_shot

# Each is "pick up the box and put it down", but for its weight.
HEAVY = """
pick up the heavy box and put it down
pick up the very heavy box and put the box down
pick up a big, hefty box and put it down
pick up the really weighty box and put it down
pick up the box as if it were heavy and put it down
pick up the box, as though it weighs a ton, and put it down
as if it were very heavy, pick up the box and put it down
pick up the box and put it down like it's heavy
pick up the box, which is heavy, and put it down
pick up the box that is heavy and put it down
pick up the box and put it down. It is heavy.
pick up the box, it's a heavy one, then put it down
pick up the box and put it down (heavy)
pick up the box and put it down because the box is heavy
The box is heavy. Pick it up and put it down.
the box looks really heavy so pick it up and put it down
It is heavy, so pick up the box and put it down
pick up the box and put it down; it isn't light
pick up something heavy and put it down
"""
LIGHT = """
pick up the light box and put it down
pick up the lightweight box and put it down
pick up the light-weight box and put it down
pick up the small, light box and put it down
pick up the light, empty box and put it down
pick up the light wooden box and put it down
pick up the not very heavy box and put it down
pick up the box, which is light, and put it down
pick up the box as if it weighed nothing and put it down
pick up the box and put it down, it is as light as a feather
pick up the box and put it down. It is not heavy.
pick up the box and put it down, not too heavy
the box doesn't look heavy, pick it up and put it down
"""
NO_WEIGHT = """
press the light switch
turn on the light
turn off the light and empty the box into the bin
pick up the light
pick up the light blue mug
pick up the light-coloured mug
pick up the mug, it is light blue
pick up the light bulbs
pick up the traffic light box
lightly pick up the mug
pick up the lighter
pick up the heavy-duty stapler
a heavy man picks up the mug
pick up the mug, the man is heavy
put the mug on the heavy table
take the lid of the heavy pot
pick up "Light Crate"
pick up SM_Heavy_Crate_01
PickUp_Desk_Light
"""
SHOTS = """
put the heavy box on the light box => Put heavy box on light box => heavy
take the heavy box and the mug => Take heavy box; Take mug => heavy -
carry the mug and the heavy box to the door
    => Take heavy box; Carry mug and heavy box to door => heavy -
open the fridge, take the milk, it is heavy, and close the fridge
    => Open fridge; Take milk, heavy; Close fridge => - heavy -
take the mug, put it on the table, then, as if it were heavy, lift the box
    => Take mug; Put mug on table; Take box, heavy => - - heavy
walk to the crate. It is heavy. Carry it to the door => Walk to crate; Carry crate to door, heavy => - heavy
lift the box. It is heavy, so use both hands => Take box, both hands, heavy => heavy
carry the box while walking left as if it were light => Carry box left, light => light
lift the heavy box twice => Take heavy box; Put heavy box back; Take heavy box => heavy heavy heavy
drink from a light cup of tea => Drink from tea light cup => light
put the box (heavy) on the table => Put box on table, heavy => heavy
lift the box, it is too heavy => Take box, heavy => heavy
Lift_Box_Light => Take light box => light
"""


def lines(text: str) -> list[str]:
    return text.replace("\n    ", " ").strip().splitlines()


@pytest.mark.parametrize(
    ("prompt", "heft"),
    [*((line, "heavy") for line in lines(HEAVY)), *((line, "light") for line in lines(LIGHT))],
)
def test_both_readers_give_every_step_the_heft_without_a_notice(prompt: str, heft: str) -> None:
    clip, shot = read_prompt(prompt), read_shot(prompt)
    plain = read_prompt("pick up the box and put it down")
    assert clip.steps == tuple(replace(step, heft=heft) for step in plain.steps) and not clip.ignored
    assert [(act.verb, act.heft) for act in shot.acts] == [("take", heft), ("put", heft)]
    assert len({act.things for act in shot.acts}) == 1 and not shot.notices
    assert one_prop_reading(prompt) == clip and clip.summary()[0] == f"Lift, {heft}"


@pytest.mark.parametrize("prompt", lines(NO_WEIGHT))
def test_other_senses_and_other_things_give_no_heft(prompt: str) -> None:
    clip = one_prop_reading(prompt)
    assert not any(each.heft for each in (*read_shot(prompt).acts, *(clip.steps if clip else ())))


@pytest.mark.parametrize("row", lines(SHOTS))
def test_in_a_shot_only_the_acts_of_that_thing_have_it(row: str) -> None:
    prompt, summary, hefts = row.split(" => ")
    reading = read_shot(prompt)
    assert "; ".join(reading.summary()) == summary and not reading.notices
    assert [act.heft or "-" for act in reading.acts] == hefts.split()


def test_what_a_remark_says_in_vain_is_reported() -> None:
    assert '"heavy" has no effect' in read_shot("the table is heavy. Pick up the mug").notices[0]
    prompt = "lift the box, it is heavy and awkward"
    assert read_shot(prompt).notices == ('"and awkward" has no effect on the motion.',)
    assert read_prompt(prompt).ignored == ("and awkward",) and read_prompt(prompt).steps[0].heft == "heavy"


@pytest.mark.parametrize("prompt", ["it is heavy", "the box is heavy", "lift it if it is light"])
def test_a_weight_is_no_action_and_no_condition(prompt: str) -> None:
    for read in (read_prompt, read_shot):
        with pytest.raises(CodaError):
            read(prompt)


def test_a_clip_name_and_a_free_prompt_keep_their_heft() -> None:
    assert one_prop_reading("Lift_Box_Heavy").steps[0].heft == "heavy"
    assert read_for_pack("juggle it as if it were heavy", free=True).steps[0].heft == "heavy"
