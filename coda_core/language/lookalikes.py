"""Real words that are one slip away from a word that spelling.py mends: "shot" is not "shut"."""

from .words import word_set

LOOKALIKES = word_set("""
    arise arises arising bath beth booth botch bottoms broth carey caries carrie carrier carriers closer
    closers closest closet closets closings curried curries curry currying dawn degree dior doer dolor don
    donor doors dour downs downy drawee drawers drown filly folly foully gab gabbed gabbing gabs garb
    garbs gentle grabber gran grans grub grubbed grubbing grubs handled handy hans hind hinds lefts lefty
    lifter lit littler loft lofted lofting lofts loser losers lowed maters meres meteors meter metes metre
    metros meyers miters odor opener openings opined opining pace paced paces pacing pack packed packing
    packs palace palaces pall palled palling palls parson pash pats patting pearson peck pecked pecking
    pecks persona persons pets petting picker pickings pickled pickling picky pics piked piking pill
    pilled pilling pills pits pitting placer placers placid placings plaice plaices plush pock pocked
    pocking pocks poll polled polling polls posh pots potting pouts prick pricked pricking pricks puck
    pucks pugs puller pulp pulped pulping pulps punts pus pusher pushers pushy putts puttying raided
    raiding raiser raisers raisin raisings rasing righto rights rise rises rising shat shit shits shitting
    shot shots shout shouts shunt shunts shuttling sides siding sightly skid sled slice slices slicing
    slider sliders solid sue sued sues suing taker takers tale tales tame tames ten than tike tikes toke
    tokes tyke tykes users waked waking walker wall walled walling walls whale whiled whiles whole width
    wile witch withy""")
