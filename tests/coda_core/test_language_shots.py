"""Shots that are understood. Each row is `prompt => summary`, and may go on over indented lines.

A row that ends in "!" has a notice, and every other row has none.
"""

import pytest
from coda.coda_core.language import read_shot
from coda.coda_core.script.verbs import VERBS

DOORS = """
sits down and opens the laptop => Wait; Open laptop !
while holding the mug, open the door with the other hand => Take mug, right hand; Open door, left hand
open the top left drawer of the desk => Open top left drawer of desk
open the left and right doors => Open left door and right door
wait 2 seconds then open the door => Wait, 2 s; Open door
close the door after 2 seconds => Wait, 2 s; Close door
open the door over 4 seconds => Open door, 4 s
hold the door open for 3 seconds => Hold open door, 3 s
open the door inward => Open door, push
open the door outwards => Open door, pull
open the door towards you => Open door, pull
push the door inwards => Open door, push
use the fridge => Open fridge; Close fridge
open both doors and close them => Open both doors; Close both doors
John opens the door => Open door !
use your left hand to open the door => Open door, left hand
don't use your left hand to open it => Open it, right hand
open it halfway, then a little more => Open it 50%; Open it 75%
the person walks over and opens the cupboard => Open cupboard
unlock the door and open it => Wait; Open door !
knock on the door, wait, then open it => Wait; Open door !
grab the handle with the left hand and pull => Open handle, pull, left hand
push down the handle and push the door open => Turn handle, down; Open door, push
twist the doorknob and open the door => Turn doorknob; Open door
open the door by turning the handle => Turn handle; Open door
go out of the room and close the door => Walk through door; Close door
open the second drawer from the top => Open second drawer !
open the middle drawer of the dresser on the left => Open middle drawer of left dresser
open the door with the key => Open door !
Wait for 90 frames then open the door => Wait; Open door !
open the wardrobe doors => Open wardrobe doors
take the milk out of the fridge and close it => Take milk from fridge; Close fridge
put the box in the cupboard and close it => Put box in cupboard; Close cupboard
carry the mug to the fridge and open it => Carry mug to fridge; Open fridge
open the door while holding the box in the left hand => Take box, left hand; Open door
open left door => Open left door
leave the door open => Open door
make the bed and open the window => Wait; Open window !
open the top drawer, then do the same with the bottom drawer => Open top drawer; Open bottom drawer
She sets her mug aside and flips the laptop open. => Put mug away; Open laptop
"""
TAKING = """
pick up the mug on the table => Take mug from table
take the mug with the left hand and the plate with the right => Take mug, left hand; Take plate, right hand
remove the lid => Take lid
lift the box 30 cm => Take box 30 cm
grab the mug by the handle => Take mug !
reach into the drawer and take the key => Take key from drawer
From the shelf, take the book => Take book from shelf
lift the box with the lid closed => Take box !
a figure reaches out with their right hand and grabs something => Take it, right hand
he bends over to pick up a box then stands back up => Take box !
a person walks around the table and picks up the plate => Take plate !
pick up the mug, the plate and the spoon => Take mug and plate and spoon
take off the lid => Take lid
pick up the red mug next to the sink => Take red mug !
take the book from the top of the cabinet => Take book from cabinet
take the apple out => Take apple
the drawer is pulled open and a spoon is taken out => Open drawer; Take spoon from drawer
walk to the table and pick it up => Walk to table; Take it
pick up water bottle => Take water bottle
get the milk from the fridge => Take milk from fridge
raise the glass => Take glass
a person holds a bottle in their left hand and twists the cap off with their right
    => Take bottle, left hand; Take cap, right hand !
a woman reaches up high to take a jar down from the cupboard => Take jar from cupboard !
"""
PLACES = """
put the mug at the marker => Put mug at marker
put "Soda Can" in 'Treasure Chest' => Put Soda Can in Treasure Chest
pick up SM_CardboardBox_01 and put it at Drop_Point
    => Take sm cardboard box 01; Put sm cardboard box 01 at drop point
move the mug on the table to the shelf => Put mug from table on shelf
put the mug next to the plate => Put mug next to plate
put the mug on the table next to the plate => Put mug next to plate
put the mug to the left of the plate => Put mug left of plate
put the box on the floor => Put box on the floor
put it back where it was => Put it back
take the mug and put it back where you found it => Take mug; Put mug back
put the mug on the table and the plate on the shelf => Put mug on table; Put plate on shelf
put the mug and the plate on the table => Put mug and plate on table
put the box down while walking to the door => Carry box to door; Put box
put the lid on the pot => Put lid on pot
lift the lid of the pot and put it on the counter => Take lid of pot; Put lid of pot on counter
the mug is picked up and placed on the shelf => Take mug; Put mug on shelf
he took the book off the shelf and laid it on the desk => Take book from shelf; Put book on desk
bring the mug to the table => Put mug on table
lift the box onto the table => Put box on table
put the milk on the top shelf in the fridge => Put milk on top shelf of fridge
put it in the drawer on the left => Put it in left drawer
a man lifts a box from the ground and places it on a high shelf => Take box from floor; Put box on high shelf
person picks up an object with both hands and moves it to the right
    => Take it, both hands; Put it right, both hands
a person takes a few steps forward and puts down a box => Walk 1.8 m forward; Put box
put the lid back => Put lid back
take the lid off and put it back on => Take lid; Put lid back
put the lid down next to the pot => Put lid next to pot
set the box down gently => Put box, slowly
move the chair out of the way => Put chair away
move the vase a little to the right => Put vase 10 cm right
lower the crate to the floor => Put crate on the floor
put the mug on the edge of the table => Put mug on table !
drop the apple into the bin => Put apple in bin !
hang the coat on the hook => Put coat on hook
carry the tray through the door and put it on the table => Carry tray through door; Put tray on table
put the can inside => Put can in it
fetch the mug and bring it back => Take mug; Put mug back
slam the mug down on the table => Put mug on table, quickly
leave the keys on the desk => Put keys on desk
move it from left to right => Put it right
move the mug on the table to the left => Put mug left from table
the person is picking something up off the ground and putting it on a shelf to their left
    => Take it from floor; Put it on left shelf
person lifts an object from a low shelf and places it on a higher one
    => Take it from low shelf; Put it on higher shelf
a person stands and moves an object from their right to their left => Wait; Put it left
a person grabs two things off a table and puts them in a bag
    => Take two things from table; Put two things in bag
Take the bottle out of the fridge door and stand it on the counter.
    => Take bottle from fridge door; Put bottle on counter
"""
WAYS = """
walk to Empty.001 => Walk to empty 001
pick up the box while walking => Take box; Carry box
a man carrying a box walks to the door => Carry box to door
walks to the table holding a mug => Take mug; Carry mug to table
turn around and walk to the door => Turn round 180°; Walk to door
turn left 45 degrees => Turn round 45°, left
enter the room => Walk through door
leave the room => Walk through door
open the door and go inside => Open door; Walk through door
walk through the door to the table => Walk through door; Walk to table
walk 3 steps forward then go back => Walk 1.8 m forward; Walk back
walk back to the table => Walk to table
take the box to the kitchen => Carry box to kitchen
run with the box => Carry box, quickly !
person is opening a door and walking in => Open door; Walk through door
person walks backwards carrying a heavy box => Carry heavy box backward
step back => Walk backward
take a step to the left => Walk 60 cm left
walk away from the table => Walk away from table
carry the box into the kitchen => Carry box through door
pick up the box and carry it for 5 seconds => Take box; Carry box, 5 s
hold the door open while walking through => Hold open door; Walk through door !
walk to left => Walk left
the figure opens a door with its left hand and steps inside => Open door, left hand; Walk through door
a person squats down, lifts a heavy box with both arms and carries it a few steps
    => Take heavy box, both hands; Carry heavy box 1.8 m, both hands !
"""
SLIDING = """
push the chair in => Slide chair, push
push the chair under the table => Slide chair to table, push
pull the chair out and push it back in => Slide chair, pull; Slide chair, push
drag the crate to the door => Slide crate to door, pull
slide the mug to the left by 30 cm => Slide mug 30 cm left, push
slide the plate towards you => Slide plate, pull
the man pushes a cart forward => Slide cart forward, push
slide the box 1 m back => Slide box 1 m backward, pull
push the table against the wall => Slide table next to wall, push
pull the crate towards her by half a metre => Slide crate 50 cm, pull
a person pushes something heavy across the floor => Slide heavy object, push
He slides the plate across the table to the marker => Slide plate to marker, push
Pull up a chair => Slide chair, pull
"""
CONTROLS = """
press Button.Down => Press button down
pull the lever down => Turn lever, down
push the lever up then pull it back down => Turn lever, up; Turn lever, down
turn the knob a quarter turn to the left => Turn knob 90°, left
give the key half a turn => Turn key 180°
turn the valve 2 full turns anticlockwise => Turn valve 720°, anticlockwise
turn the wheel 90 degrees clockwise then turn it back
    => Turn wheel 90°, clockwise; Turn wheel 90°, anticlockwise
turn on the light => Press switch
flip the switch => Press switch
press the button on the panel twice => Press button of panel; Press button of panel
press and hold the button for 2 seconds => Press button, 2 s
push the red button with her right index finger => Press red button, right hand
pull the handle down => Turn handle, down
push button => Press button
hit the red button => Press red button
switch off the lamp => Press switch
open drawer 2 and turn the knob => Open drawer 2; Turn knob
spin the wheel twice => Turn wheel; Turn wheel
pull the lever => Turn lever !
open the valve all the way => Turn valve 100%, anticlockwise
he is turning a large wheel counter-clockwise using both hands => Turn large wheel, anticlockwise, both hands
"""
IN_HAND = """
take a sip from the mug => Drink from mug
raises the cup to his lips and drinks => Drink from cup
pick up the kettle and pour water into the mug => Take kettle; Pour from kettle in mug
pour a glass of water from the jug => Pour from jug in water glass
fill the cup from the kettle => Pour from kettle in cup
empty the bottle into the sink => Pour from bottle in sink
pour the wine into the glass and drink it => Pour from wine in glass; Drink from glass
picks up the phone and looks at it => Take phone; Inspect phone
turn it over in her hands => Inspect it !
pass the bottle from the left hand to the right => Pass bottle, to the right hand
pick up the mug and switch hands => Take mug, right hand; Pass mug, to the left hand
move the mug from one hand to the other => Pass mug, to the left hand
bring the mug to the sink and pour it out => Carry mug to sink; Pour from mug
pick up the cup of coffee and drink => Take coffee cup; Drink from coffee cup
the person appears to be drinking from a cup => Drink from cup
a person uses their left hand to pick up a bottle and drinks from it
    => Take bottle, left hand; Drink from bottle, left hand
hand the bottle over to the left hand => Pass bottle, to the left hand
put the mug in her left hand => Pass mug, to the left hand
take the mug with the right hand, then take it with the left hand
    => Take mug, right hand; Pass mug, to the left hand
read the book for 5 seconds => Inspect book, 5 s
pour the milk into the bowl for 3 seconds => Pour from milk in bowl, 3 s
pick up the bottle, pour some into the glass => Take bottle; Pour from bottle in glass
tip the watering can over the plant => Pour from watering can in plant
pass it from right to left => Pass it, to the left hand
pour some into the glass => Pour from it in glass
someone pours a drink with their right hand and then drinks it with their left
    => Pour from it, right hand; Drink from it, left hand
pick up the teapot by its handle and fill both cups => Take teapot; Pour from teapot in both cups !
"""
PAUSES = """
look around => Look
look at the clock for 2 seconds => Look at clock, 2 s
look at the mug and then the plate => Look at mug; Look at plate
pick up the mug and hold it for 2 seconds => Take mug; Wait, 2 s
turn to face the table => Look at table !
look in the fridge => Look in fridge
check the fridge => Look in fridge
stare at the painting => Look at painting
wait => Wait
pick up the mug, and have a seat => Take mug; Wait !
Give the valve two turns to the right, then check the gauge => Turn valve 720°, right; Look at gauge
Swap the torch into your left hand and try the door => Pass torch, to the left hand; Wait !
nudge the door ajar and peer through the gap => Open door 15%, push; Look at door
"""
SEVERAL_STEPS = """
a person walks forward, bends down, picks something up with their left hand and sets it on a table
    => Walk forward; Take it, left hand; Put it on table, left hand !
open the drawer, rummages through it and closes it => Open drawer; Wait; Close drawer !
She opens the laptop, types for a while, and shuts it. => Open laptop; Wait, 3 s; Close laptop !
pick up the bottle, shake it and put it down => Take bottle; Wait; Put bottle !
open the top drawer, take the key out and close the drawer
    => Open top drawer; Take key from top drawer; Close top drawer
open the drawer, take out the apple and push it back in => Open drawer; Take apple from drawer; Close drawer
open the fridge, put the milk away and shut the door => Open fridge; Put milk in fridge; Close door of fridge
take the lid off the pot, look inside and put the lid back on
    => Take lid from pot; Look in pot; Put lid on pot
turn on the tap, wait 3 seconds, turn it off => Turn tap, anticlockwise; Wait, 3 s; Turn tap, clockwise
picks up a glass, takes two sips and puts it down => Take glass; Drink from glass; Drink from glass; Put glass
pick up the vase, examine it and put it back => Take vase; Inspect vase; Put vase back
open the door and after 3 seconds close it => Open door; Wait, 3 s; Close door
someone crosses the kitchen, opens the fridge, takes the milk and puts it on the table
    => Open fridge; Take milk; Put milk on table !
pick up the mug, walk to the table and put it there => Take mug; Walk to table; Put mug on table
open the door, walk through, and close it behind you => Open door; Walk through door; Close door
a person stands still, then turns to their right and walks forward
    => Wait; Turn round 90°, right; Walk forward
someone walks to a door, opens it and walks through it => Walk to door; Open door; Walk through door
she picks up the cup with her right hand, transfers it to her left hand and sets it down
    => Take cup, right hand; Pass cup, to the left hand; Put cup, left hand
open the cabinet, grab a glass, close it and put the glass on the counter
    => Open cabinet; Take glass; Close cabinet; Put glass on counter
Take the kettle off the stove, pour it into the teapot, and return it to the stove.
    => Take kettle from stove; Pour from kettle in teapot; Put kettle on stove
Open the oven, pull out the tray, put it on the stove and close the oven door.
    => Open oven; Take tray from oven; Put tray on stove; Close oven door
pick up the pen, put it in the drawer and close the drawer => Take pen; Put pen in drawer; Close drawer
put the apple in the bowl, the banana on the plate and the cup in the sink
    => Put apple in bowl; Put banana on plate; Put cup in sink
Press the up button, wait 4 seconds and walk through the doors
    => Press up button; Wait, 4 s; Walk through doors
walk 2 m to the left, turn round and walk back => Walk 2 m left; Turn round 180°; Walk back
she hesitates, then slowly opens the door a crack and peeks inside
    => Wait; Open door 15%, slowly; Look in door
open the fridge, stare inside for a while, close it => Open fridge; Look in fridge, 3 s; Close fridge
open the door in 2 seconds, wait 1.5s, close it in 1s => Open door, 2 s; Wait, 1.5 s; Close door, 1 s
pick up the key, insert it into the lock and turn it clockwise
    => Take key; Put key in lock; Turn key, clockwise
first open the lid, second take the coin, finally close it => Open lid; Take coin; Close lid
picks up the mug walks to the table puts it down => Take mug; Walk to table; Put mug
take the mug, open the drawer and push it in => Take mug; Open drawer; Close drawer
open the drawer, take the key and push it shut => Open drawer; Take key; Close drawer
open the fridge, take the milk, close it, walk to the table, pour it into the glass, put it down, pick up
    the glass, drink, put it in the sink, turn on the tap, wait 3 seconds, turn it off, walk to the door,
    open it, go through and shut it
    => Open fridge; Take milk; Close fridge; Walk to table; Pour from milk in glass; Put milk; Take glass;
    Drink from glass; Put glass in sink; Turn tap, anticlockwise; Wait, 3 s; Turn tap, clockwise; Walk to
    door; Open door; Walk through door; Close door
a person steps forward and leans over to grab a cup with his right hand, then takes a drink
    => Walk forward; Take cup, right hand; Drink from cup, right hand !
a man walks forward, picks up an item, turns around and walks back
    => Walk forward; Take it; Turn round 180°; Walk back
person walks up to a counter, sets something down and walks off => Walk to counter; Put it; Walk away
walk, pick up object, place object, turn around => Take it; Put it; Turn round 180°
Character approaches the chest, kneels, and lifts the lid with both hands. Beat. Closes it again.
    => Walk to chest; Open lid of chest, both hands; Wait, 1 s; Close lid of chest !
Hero yanks the fridge open, grabs a beer, and bumps the door shut
    => Open fridge, pull, quickly; Take beer; Close door of fridge, push
NPC idles for 2s, then presses the call button and waits => Wait, 2 s; Press call button; Wait
Guard pushes the gate open with one hand, walks through and pulls it closed behind him.
    => Open gate, push, right hand; Walk through gate; Close gate, pull !
grab the crate (two hands), haul it over to the pallet, drop it there
    => Take crate, both hands; Carry crate to pallet, both hands; Put crate on pallet, both hands !
Open top drawer > take out screwdriver > close drawer
    => Open top drawer; Take screwdriver from top drawer; Close top drawer
tidy up: put the book on the shelf, then the mug in the sink => Wait; Put book on shelf; Put mug in sink !
Lift the lid off the pan, peek in, and replace it. => Take lid from pan; Look in pan; Put lid back
walk over to the window, look out for a few seconds, then come back
    => Walk to window; Look at window, 3 s; Walk back
shut the laptop, tuck it under your arm and leave => Close laptop; Wait; Walk away !
Having opened the microwave, she slides the bowl in and presses start.
    => Open microwave; Put bowl in microwave; Press start button
open the cupboard, get out a plate and a glass, and set them on the table
    => Open cupboard; Take plate from cupboard; Take glass from cupboard; Put plate and glass on table
"""
CLIP_NAMES = """
Door_Open_Push_R => Open door, push, right hand
PickUp_Crate_2H => Take crate, both hands
A_Drawer_Close_L_01 => Close drawer, left hand
Walk_Fwd => Walk forward
Turn_L_90 => Turn round 90°, left
Turn_180 => Turn round 180°
Drink_Mug_R => Drink from mug, right hand
Valve_Turn_CW_2H => Turn valve, clockwise, both hands
Button_Press_L => Press button, left hand
AS_Lever_Pull_Down => Turn lever, down
Push_Crate_Fwd_Loop => Slide crate forward, push !
Door_L_Open_R => Open left door, right hand
OpenFridge => Open fridge
PutDown_Box_2H => Put box, both hands
Place_Mug_On_Shelf => Put mug on shelf
Chest_Open_Slow => Open chest, slowly
Door_Open_Close => Open door; Close door
Drawer_02_Open_Half => Open drawer 02 50%
pickup-bottle-floor => Take bottle from floor
Pour_Kettle => Pour from kettle
Pass_Bottle_R_To_L => Pass bottle, to the left hand
Door_Open_Pull_L, Walk_Through => Open door, pull, left hand; Walk through door
Idle_01 => Wait
Lift_Box_Heavy => Take heavy box
Walk_PickUp_Box => Take box
Look_At_Clock => Look at clock
AS_Chest_Open_2H_Slow_v2 => Open chest, both hands, slowly
Interact_Lever_Pull_R_01 => Turn lever, right hand !
MM_Carry_Box_Walk_Fwd => Carry box forward
Cabinet_DoorLeft_Close => Close left cabinet door
"""
TABLES = [DOORS, TAKING, PLACES, WAYS, SLIDING, CONTROLS, IN_HAND, PAUSES, SEVERAL_STEPS, CLIP_NAMES]
ROWS = [line.split(" => ") for table in TABLES for line in table.replace("\n    ", " ").strip().splitlines()]


@pytest.mark.parametrize(("prompt", "expected"), ROWS, ids=[row[0][:60] for row in ROWS])
def test_prompt_gives_acts(prompt: str, expected: str) -> None:
    reading = read_shot(prompt)
    assert "; ".join(reading.summary()) + " !" * bool(reading.notices) == expected


def test_the_rows_cover_every_verb() -> None:
    assert {act.verb for prompt, _ in ROWS for act in read_shot(prompt).acts} == set(VERBS)
