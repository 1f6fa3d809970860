"""Prompts that are understood. Each row is `prompt => steps`.

A step is its action, then any of: a hand, an amount (50%, 45deg, 0.2m), slow or fast, and >direction.
"""

import math

import pytest
from coda.coda_core.contract import Step
from coda.coda_core.language import read_prompt

WORDING = """
A person opens the microwave. => open
OPEN THE LAPTOP!!! => open
She closes the pizza box. => close
he opened the cabinet door => open
A man is opening a suitcase => open
The woman has shut the chest. => close
The door is opened by a person. => open
the lid gets closed slowly => close slow
the drawer slides out => open
open => open
Please, could you close it? => close
I want the character to open the fridge => open
make her open the door => open
make the wizard open the chest => open
John opens the door => open
An old man in a red coat lifts the kettle => lift
let's open it => open
go ahead and open the box => open
A person uses the scissors. => use
A person uses the waffle iron. => use
use the scissors to cut paper => use
interact with the espresso machine => use
The box is open. Close it. => close
open the box 📦 => open
A person is using a laptop => use
using the handle, open the door => open
the door isn't closed, close it => close
open the box, wait 2 seconds, close it => open, close
lift the box with the lid closed => lift
carry the box open => carry >forward
pick up the bottle cap => lift
"""
PHRASAL = """
pull the drawer out => open
pull out the drawer => open
pull open the door => open
pull the door => open
pull on the handle => open
pull the door shut => close
pull the door closed => close
slide the door open => open
slid the door shut => close
swing the gate open => open
push it shut => close
push the door open => open
push the drawer in => close
push in the drawer => close
push the drawer back in => close
flip up the lid => open
flip the lid down => close
lift the lid => open
lift up the lid of the box => open
raise the laptop's screen => open
lower the lid => close
put the lid down => close
pull down the oven door => open
take the lid off => open
open up the laptop => open
fold the laptop => close
unfold the phone => open
slam the door => close fast
throw the door open => open fast
crack the door open => open 15%
pop open the case => open
pick it up => lift
pick up the mug => lift
pickup the mug => lift
grab the bottle => lift
take the book => lift
took the cup from the table => lift
hold up the trophy => lift
set it back down => put_down
put down the kettle => put_down
place the mug on the table => put_down
lower the box => put_down
put it back => put_down
grab the handle and pull the door open => open
grab the door and open it => open
grab the mug and lift it => lift
reach for the mug and pick it up => lift
use the handle to open the door => open
open the door by pulling the handle => open
push the door to close it => close
open the door and let go => open
open the door and hold it open => open
"""
NOUNS = """
pick up the opener => lift
open the lift door => open
open the closet => open
close closet => close
pick up the can => lift
open the trash can => open
open the open box => open
close the open box => close
open the closed door => open
lift the big, red box => lift
open the black and white case => open
pick up the salt and pepper shaker => lift
open the slow cooker => open
pick up a little box => lift
close the half open door => close
open the 15 inch laptop => open
pick up the 2 litre bottle => lift
lift the walking stick => lift
open the sliding door => open
pick up the carry case => lift
open the pop up book => open
grab the drink => lift
open the flurbwangle => open
open the café door => open
pick up the shot glass => lift
open the refuse bin => open
"""
TYPOS = """
opne the door => open
clsoe it => close
oepn the box => open
openn the box => open
cloose the lid => close
lfit the mug => lift
pikc up teh mug => lift
push it shtu => close
open it with the lfet hand => open left
open it slowy adn close it => open slow, close
carry it bakcward => carry >backward
she is closeing the box => close
open it but dotn close it => open
open teh dorr => open
open the door than close it => open, close
open the door the close it => open, close
open n close => open, close
"""
HANDS = """
Open the chest with both hands => open both
A person opens the drawer with the left hand. => open left
open it with her left => open left
open it with his right hand => open right
two-handed lift => lift both
lift the box two-handed => lift both
open it left-handed => open left
using both hands, lift the crate => lift both
use your left hand to open the door => open left
left hand opens the door => open left
open the door, right hand => open right
lift it with the left and right hands => lift both
lift it with the left hand and the right hand => lift both
lift it with one hand => lift right
open the left door => open
open the left-hand door => open
open the left door with the right hand => open right
open the door on the right => open
open it with the left hand and close it with the right => open left, close right
open it with the left hand and close it with the other => open left, close right
open and close the box with the left hand => open left, close left
With the left hand, open it and then close it => open left, close left
pick it up with the left hand and put it down => lift left, put_down left
"""
AMOUNTS = """
open it halfway => open 50%
half open the door => open 50%
open the door a little => open 25%
slightly open the lid => open 25%
open it all the way => open 100%
push the door wide open => open 100%
open the door 45 degrees => open 45deg
open the door to 90° => open 90deg
open it by forty-five degrees => open 45deg
open it one hundred and twenty degrees => open 120deg
pull the drawer out 20 cm => open 0.2m
pull the drawer out by about 10cm => open 0.1m
open it 30% => open 30%
open it three quarters of the way => open 75%
close it 1/4 => close 25%
lift it half a metre => lift 0.5m
lift it 10 inches => lift 0.254m
carry it 2 metres => carry 2m >forward
carry it one and a half meters to the left => carry 1.5m >left
carry it 1,5 m back => carry 1.5m >backward
open it halfway, then all the way => open 50%, open 100%
slowly open it => open slow
close it very quickly => close fast
open it nice and slow => open slow
open it slowly and carefully => open slow
quickly open it, then gently close it => open fast, close slow
open the laptop a bit more => open 25%
lift it a little higher => lift 25%
open the door and stop halfway => open 50%
"""
ORDER = """
Open the microwave, then shut it again. => open, close
open and close the door => open, close
open it, close it, open it again => open, close, open
open it twice => open, close, open
open and close it twice => open, close, open, close
lift it 2 times => lift, put_down, lift
open and close it, then do it again => open, close, open, close
open it and then open it again => open, close, open
close it after opening it => open, close
after opening it, close it => open, close
after she opens the box she closes it => open, close
open it before closing it => open, close
before closing it, open it => open, close
open it. After that, close it. => open, close
close it, but first pick it up => lift, close
put it down after opening and closing it => open, close, put_down
pick it up, open it, close it, put it down => lift, open, close, put_down
1. open the box 2. close the box => open, close
open -> close => open, close
pick it up open it => lift, open
lift the lid, then lower it => open, close
lift the lid and put it back down => open, close
close the lid and pick it up => close, lift
pull the drawer out and push it back => open, close
pull the drawer out and in => open, close
open the microwave then close the door => open, close
open close the door => open, close
when he has opened the box he closes it => open, close
open it and when it is open close it => open, close
"""
WALKING = """
A person picks up the box and closes it while walking backward. => lift, close >backward
Pick up the kettle and walk to the left with it. => lift, carry >left
carry it => carry >forward
carry the box to the right => carry >right
move the box to the left => carry >left
walk backwards with the kettle => carry >backward
walk up to the fridge and open it => open
go to the table, pick up the mug and walk away => lift, carry >forward
go open the door => open
open it while walking => open >forward
while walking to the left, open the box => open >left
walk backward while opening the box => open >backward
walking forward, she closes the laptop => close >forward
she closes the laptop walking backward => close >backward
he opens the box as he walks right => open >right
open it and walk left at the same time => open >left
walk left while holding the mug => carry >left
open the box while holding it => lift, open
open the box while carrying it => open >forward
pick it up and take two steps back => lift, carry 1.2m >backward
carry it left, then right => carry >left, carry >right
pick it up, carry it forward and set it down => lift, carry >forward, put_down
A person walks forward, opening the box => open >forward
open and close the laptop while walking left => open >left, close >left
"""
NEGATION = """
open it but don't close it => open
open it and do not close it => open
don't open it, close it => close
don't open it, just pick it up => lift
open it, not with the left hand => open right
open it without using the right hand => open left
don't use your left hand to open it => open right
open it with the right hand, not the left => open right
open it without lifting it => open
without lifting it, open the box => open
open it without lifting it and then close it => open, close
close it instead of opening it => close
open it but not all the way => open 70%
open it, but don't open it all the way => open 70%
open it, not too fast => open
close the door but don't slam it => close
lift the mug without spilling => lift
don't forget to close it => close
open it with anything but the left hand => open right
open it but never touch it with the right hand => open left
don't walk, open it => open
carry it forward, not backward => carry >forward
"""
TABLES = [WORDING, PHRASAL, NOUNS, TYPOS, HANDS, AMOUNTS, ORDER, WALKING, NEGATION]
ROWS = [line.split(" => ") for table in TABLES for line in table.strip().splitlines()]


def spell(step: Step) -> str:
    parts = [step.action] + [step.hand] * (step.hand != "auto")
    if step.amount is not None:
        scale, unit = {"share": (100, "%"), "radians": (180 / math.pi, "deg"), "metres": (1, "m")}[step.unit]
        parts.append(f"{step.amount * scale:.3g}{unit}")
    parts += ["slow"] * (step.pace < 1) + ["fast"] * (step.pace > 1) + [f">{step.walk}"] * bool(step.walk)
    return " ".join(parts)


@pytest.mark.parametrize(("prompt", "expected"), ROWS, ids=[row[0] for row in ROWS])
def test_prompt_gives_steps(prompt: str, expected: str) -> None:
    assert ", ".join(map(spell, read_prompt(prompt).steps)) == expected
