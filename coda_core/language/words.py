"""The closed word classes. Any other word is free to name the prop."""


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DETERMINERS = word_set("the a an this that these those his her their your my its our some another any")
PRONOUNS = word_set("it them itself something everything anything")
NEGATORS = word_set("""
    not no never nor neither nobody nothing none without avoid avoids avoided avoiding refuse refuses refused
    fail fails failed unable forget forgets forgot almost nearly except""")
PREPOSITIONS = word_set("""
    to toward towards from of on onto in into inside at by for with using under underneath beneath behind near
    beside next across through along past over above below off out around against like as until upon
    wearing""")
DIRECTIONS = {
    "forward": "forward", "forwards": "forward", "ahead": "forward", "forth": "forward",
    "backward": "backward", "backwards": "backward", "back": "backward",
    "left": "left", "leftward": "left", "leftwards": "left", "sideways": "left",
    "right": "right", "rightward": "right", "rightwards": "right",
}  # fmt: skip
STATES = word_set("open opened closed shut close")
PARTICLES = STATES | set(DIRECTIONS) | word_set("up down out in off away aside around over apart together")

BE = word_set("is are was were be been being am gets")
FILLERS = BE | word_set("""
    please kindly just simply now also first firstly second secondly finally lastly can could would will shall
    should must may do does did doing done has have had having make makes let lets want wants wanted need
    needs try tries tried trying start starts started starting begin begins began proceed proceeds continue
    continues decide decides manage manages show shows animate animation generate create motion clip there
    here so very really quite too only still thanks thank ok okay hey hi sure able who which about roughly
    approximately exactly straight well all way again instead side direction even ever more
    further""")
PEOPLE = word_set("""
    i you he she we they him me us someone somebody person people man woman boy girl child kid guy lady human
    character figure actor avatar user model rig robot adult worker chef""")
# These let "and" or a comma stand inside a name: "the big, red box".
ADJECTIVES = word_set("""
    big small large little tiny huge tall short long wide narrow heavy old new young round square flat empty
    full red green blue yellow black white grey gray brown pink purple golden wooden shiny rusty dirty hot
    cold thin thick weighty hefty lightweight""")

LIDS = word_set("lid flap hatch cover top screen hood bonnet door window shutter tailgate gate")
PARTS = LIDS | word_set("drawer")
HANDLES = word_set("handle knob doorknob latch grip rim edge")
DROP_DOWN = word_set("oven dishwasher tailgate drawbridge")  # doors that open downward
POSITIONS = word_set("left right top bottom middle centre center front back upper lower")
OTHER_LIMBS = word_set("foot feet leg legs knee knees elbow elbows hip hips head mouth teeth nose shoulder")
BODY = OTHER_LIMBS | word_set("hand hands arm arms eye eyes finger fingers fist fists")
POSSESSIVES = word_set("his her your their my")
NOT_THINGS = word_set("photo picture selfie seat sip drink bite bow nap break breath look walk shower")
