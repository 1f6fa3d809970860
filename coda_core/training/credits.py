"""The credits that each weights file carries."""

_BODY = (
    "CMU Graphics Lab Motion Capture Database, BVH conversion by Bruce Hahne. The data used in this project "
    "was obtained from mocap.cs.cmu.edu. The database was created with funding from NSF EIA-0196217. "
    "Open Motion Project by ACCAD, The Ohio State University, CC BY 3.0 as several third parties quote it; "
    "ACCAD's own page was not seen, and one old listing gives a non-commercial licence. "
    "Retargeted, retimed and layered with synthetic reaches."
)
_HANDS = (
    "Duke-I3T-Lab/Hand-gesture-recognition (MIT); leapmotion/leapjs-playback and leapjs-plugins "
    "(Apache-2.0); dexsuite/dex-retargeting (MIT); and this project's synthetic grips."
)
_SYNTHETIC = "This project's procedural props, scripted motions and fitted grips. No recorded data."

CREDITS = {
    "body": _BODY,
    "left_hand": _HANDS,
    "right_hand": _HANDS,
    "object_motion": _SYNTHETIC,
    "end_effectors": _SYNTHETIC,
}
