"""The words that things are known by, all singular. A word that is missing here still matches itself."""

from __future__ import annotations


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _rows(text: str) -> list[list[str]]:
    return [row.split() for row in text.split(",")]


_ALIKE = _rows("""
    fridge refrigerator icebox, cabinet cupboard, wardrobe closet armoire, sideboard dresser commode
    credenza bureau buffet, shelf bookshelf bookcase shelving rack, counter worktop countertop benchtop,
    table tabletop, table desk, bench workbench, nightstand bedside, sofa couch settee, chair seat, oven
    stove cooker, stove hob stovetop cooktop, sink basin washbasin, tap faucet spigot, valve stopcock,
    washer washingmachine, bin trashcan trash dustbin wastebasket wastebin garbage rubbish garbagecan,
    cup mug teacup, glass tumbler, can tin, can soda cola coke, bottle flask, jug pitcher carafe, pot
    saucepan stockpot casserole, pan skillet frypan, plate dish, box crate, box carton, box package
    parcel, chest trunk coffer, suitcase luggage case, bag sack, bucket pail, barrel keg cask, cart
    trolley, phone telephone smartphone cellphone mobile, laptop notebook computer, tv television telly,
    remote controller, torch flashlight, lamp light lantern, book tome novel, picture painting portrait
    photo, spanner wrench, pillow cushion, rug carpet mat, door gate, door leaf, lid cover cap, lid
    hatch flap trapdoor, doorway doorframe entrance archway arch entry exit, handle lever, handle knob,
    knob dial, wheel handwheel, crank winch, button pushbutton switch, doorbell bell buzzer, lift
    elevator, marker mark locator target spot, stool barstool, safe vault strongbox, doughnut donut,
    bread loaf, plant houseplant flowerpot""")
# A general word, then what it may stand for.
_KINDS = _rows("""
    cabinet sideboard dresser commode wardrobe closet locker nightstand pantry credenza, cupboard
    sideboard dresser wardrobe closet locker pantry, wardrobe cabinet cupboard, dresser cabinet,
    sideboard cabinet, counter island workbench cabinet bar, worktop island workbench cabinet, table
    nightstand workbench, shelf ledge mantel, chair armchair stool throne, seat stool sofa couch bench
    armchair, box chest case toolbox mailbox lunchbox shoebox, chest toolbox crate, case briefcase
    chest, bag backpack handbag purse satchel, pot teapot pan kettle cauldron flowerpot, pan saucepan
    wok pot, kettle teapot, teapot kettle, cup glass goblet tankard beaker, glass goblet cup, bottle
    canteen thermos, container box crate jar bin tub chest basket, oven microwave, fridge freezer,
    freezer fridge, fruit apple orange banana pear lemon peach, vegetable carrot tomato potato onion
    cabbage, food apple banana bread sandwich burger pizza cake cheese, drink bottle can cup mug glass
    soda, tool hammer wrench spanner screwdriver drill saw pliers, weapon sword axe gun pistol rifle
    knife dagger, gun pistol rifle revolver, ball football basketball baseball, computer pc monitor,
    milk carton, juice carton, water bottle, wine bottle, beer bottle can, coffee mug cup, tea cup mug,
    soda bottle, valve wheel handwheel tap, tap valve, wheel valve, knob lever, lever crank, handle
    crank, door hatch flap, hatch door, screen lid monitor, top lid, hood lid, bin basket""")
SYNONYMS: dict[str, set[str]] = {}
KINDS: dict[str, set[str]] = {}
for _row in _ALIKE:
    for _word in _row:
        SYNONYMS.setdefault(_word, set()).update(set(_row) - {_word})
for _general, *_special in _KINDS:
    KINDS.setdefault(_general, set()).update(_special)

LIDS = word_set("lid cover cap hatch flap trapdoor")
DOORS = word_set("door gate leaf shutter sash")
LEAVES = LIDS | DOORS | {"drawer"}
FRAMES = word_set("frame doorframe doorway jamb casing architrave archway arch entrance")
SPINDLES = word_set("handle lever knob dial wheel handwheel crank winch")
BUTTONS = word_set("button pushbutton switch")
FITTINGS = (
    SPINDLES | BUTTONS | word_set("hinge latch lock pull grip spout rim spoke leg foot label strap screw")
)
SHELVES = word_set("shelf rack")
PARTS = LEAVES | FITTINGS | SHELVES | FRAMES | word_set("panel side board seal trim pane")

LIDDED = word_set("""
    pot saucepan stockpot casserole pan wok jar teapot cauldron bottle flask barrel cup mug bowl urn""")
HINGED = word_set("""
    chest trunk coffer case suitcase briefcase toolbox laptop mailbox toilet piano bin cooler""")
BASINS = word_set("sink basin washbasin bath bathtub")  # what goes in them does not pass the door below
VESSELS = LIDDED | word_set("can tin carton jug pitcher glass box bag packet pack kettle tub basket crate")
CUPBOARDS = word_set("""
    fridge refrigerator freezer oven stove cooker microwave dishwasher washer washingmachine dryer
    cabinet cupboard closet wardrobe armoire locker safe dresser sideboard commode credenza pantry
    nightstand bookcase desk counter car""")
OWNERS = CUPBOARDS | VESSELS | HINGED  # what a door, a lid or a drawer may be named after
FIXTURES = (CUPBOARDS | FRAMES | SHELVES) | word_set("""
    table tabletop worktop countertop island bench workbench bookshelf sink bed sofa couch stand wall
    floor ground ceiling window pillar column stair pipe rug carpet plane""")
CONTENTS = word_set("""
    water tea coffee milk juice wine beer soda cola soup oil sauce whisky cereal sugar salt pepper jam
    honey flour paint ketchup pizza potion""")
ROOMS = word_set("""
    room kitchen hall hallway corridor bathroom bedroom office garage garden house building lounge shop
    apartment interior""")
GROUPS = ROOMS | word_set("""
    props furniture scene set level environment stuff item decor decoration clutter dressing layout area
    corner world collection things objects assets""")
COLOURS = word_set("red green blue yellow white black grey brown pink purple gold silver")
QUALITIES = COLOURS | word_set("""
    wood wooden metal steel iron plastic cardboard paper ceramic stone painted old new vintage modern
    rusty dirty clean broken empty full open closed shut round square dining living micro mini double
    single sliding inner outer treasure fancy simple""")
# They say nothing of what a thing is.
FILLERS = word_set("""
    sm sk skm bp geo geom geometry mesh msh obj object lod clone copy instance inst root rootnode node
    grp group prop asset model tmp parent null pivot ctrl rig armature bone joint lowpoly poly lp hp hi
    lo default final body base main carcass shell unit part piece static material gltf glb fbx
    sketchfab cube cylinder sphere icosphere cone torus circle polysurface pcube pcylinder the a an""")
# Whole words in which a shorter one would be seen by mistake.
_OTHERS = word_set("""
    vegetable portable turntable timetable outdoor indoor doormat doorstop keyboard candle canvas
    cupcake potato teaspoon spoon fork knife key clock vase mirror tray coaster holder towel hat shoe
    toy egg pen pencil machine wheelchair wheelbarrow pineapple sunglasses hourglass staircase cloth
    tablecloth camera radio""")

THINGS = (
    frozenset({*SYNONYMS, *KINDS}).union(*KINDS.values()) | PARTS | OWNERS | FIXTURES | CONTENTS | _OTHERS
)
SPELLINGS = {
    "gray": "grey", "center": "middle", "centre": "middle", "central": "middle", "mid": "middle",
    "btn": "button", "drw": "drawer", "cab": "cabinet", "tbl": "table", "l": "left", "r": "right",
    "lft": "left", "rgt": "right", "dn": "down", "btm": "bottom", "bot": "bottom", "upper": "top",
    "uppermost": "top", "topmost": "top", "highest": "top", "lower": "bottom", "lowest": "bottom",
    "bottommost": "bottom", "leftmost": "left", "rightmost": "right", "closest": "near", "nearest": "near",
    "nearer": "near", "closer": "near", "nearby": "near", "furthest": "far", "farthest": "far",
    "further": "far", "rear": "back", "large": "big", "larger": "big", "largest": "big", "bigger": "big",
    "biggest": "big", "little": "small", "smaller": "small", "smallest": "small", "tiny": "small",
    "taller": "tall", "tallest": "tall", "shorter": "short", "shortest": "short", "wooden": "wood",
    "another": "other", "opened": "open", "knives": "knife", "shelves": "shelf", "leaves": "leaf",
    "loaves": "loaf", "feet": "foot",
}  # fmt: skip
ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "fifth": 4, "sixth": 5, "last": -1}
PLACES = word_set("""
    top bottom up down high low left right middle front back near far big small tall short""").union(ORDINALS)
KNOWN = THINGS | ROOMS | QUALITIES | FILLERS | PLACES
