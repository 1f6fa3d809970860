"""Prompts that are refused. Each row is `prompt => words that the message must hold`."""

import pytest
from coda.coda_core.errors import CodaError
from coda.coda_core.language import read_prompt

IMPOSSIBLE = """
juggle it => "juggle"
throw the mug => "throw the mug"
open it and then kick it => "kick"
open it kick it => "kick"
open the box and dance => "dance"
open the box and yodel => "yodel"
kick the door open => "kick"
kick open the door => "kick"
A person kicks the door shut => "kicks"
headbutt the door closed => "headbutt"
bust open the door => "bust"
the wizard blasts open the door => "blasts"
open the door by kicking it => "kicking"
lift the mug to drink => "drink"
open it while dancing => "dancing"
pretend to open it => "pretend"
run with the box => "walk"
drop it => "put down"
pick it up and let go => put it down
lick the lid => "lick"
life the box => "life"
shot the door => "shot"
lose the door => did you mean "close"
push the box => "push the box"
flip the box over => "flip the box over"
push the door => which way
put the mug in the microwave => put it down
open the door with your foot => "foot"
open it without hands => by hand
open the door and walk away => carry it
walk to the left => add an action
grab the handle => add an action
open or close it => "or"
open it if it is closed => "if"
open it while closing it => "while"
take a seat => "take a seat"
get up => "get up"
close your eyes => "close your eyes"
raise both arms => "raise"
put on the hat => put it down
give me the mug => "give"
open it and bend it => "bend"
open it, walk away, then close it => carry it
"""
NEGATED = """
don't open it => what not to do
dont open it => what not to do
Do NOT open the door => what not to do
she doesn\u2019t close the box => what not to do
never lift it => what not to do
don't open or close it => what not to do
don't lift, open or close it => what not to do
do not slowly open it => what not to do
try not to open it => what not to do
I don't want her to open it => what not to do
he refuses to open the box => what not to do
nobody opens the door => what not to do
stop opening it => what not to do
🚫 open => what not to do
open it but don't open it => rules out
carry it without lifting it => rules out
open it. No, close it => unclear
carry it but not forward => rules out
carry it but don't walk forward => rules out
the door must not be opened => what not to do
"""
SEVERAL = """
open the top drawer and close the bottom drawer => one part
open the door and the drawer => one part
open the left door, then the right one => one part
open drawer 1 and close drawer 2 => one part
open both doors => several parts
open all the drawers => several parts
open the fridge and take the milk => one prop
pick up the mug and the kettle => one prop
open the box, then another box => one prop
"""
MALFORMED = """
the microwave => no action
A person => no action
... => no action
12345 => no action
😀👍 => English
打开微波炉 => English
открой дверь => English
ouvre la porte => English
öffne die Tür => English
open it 9000 degrees => out of range
open it 0 degrees => out of range
open it -20 cm => out of range
open it 150% => out of range
open it 1/0 => out of range
lift it 5 metres => out of reach
open it 1000000 times => more than 8 steps
open it 0 times => whole number
open, close, open, close, open, close, open, close, open => more than 8 steps
"""
ROWS = [
    line.split(" => ")
    for table in (IMPOSSIBLE, NEGATED, SEVERAL, MALFORMED)
    for line in table.strip().splitlines()
]
ROWS += [["", "empty"], [" \n\t", "empty"], ["open it " * 63, "500"]]


@pytest.mark.parametrize(("prompt", "cause"), ROWS, ids=[row[0][:60] for row in ROWS])
def test_prompt_is_refused_in_one_sentence(prompt: str, cause: str) -> None:
    with pytest.raises(CodaError) as refusal:
        read_prompt(prompt)
    message = str(refusal.value)
    assert cause in message
    assert message.endswith(".") and ". " not in message and "\n" not in message
