"""The credits that each weights file carries."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from .plan import Plan

_CAPTURE = (
    "CMU Graphics Lab Motion Capture Database, BVH conversion by Bruce Hahne. The data used in this project "
    "was obtained from mocap.cs.cmu.edu. The database was created with funding from NSF EIA-0196217. "
    "Open Motion Project by ACCAD, The Ohio State University, CC BY 3.0 as several third parties quote it; "
    "ACCAD's own page was not seen, and one old listing gives a non-commercial licence. "
    "Microsoft Rocketbox, MIT."
)
_BODY = f"{_CAPTURE} Retargeted, retimed, and in part layered with synthetic reaches and loads."
_STROKES = (
    "This project's procedural props and scripted motions, with the timing and arcs of captured hands: "
    f"MiaH-kin/UE_ADLdatabase, MIT. {_CAPTURE}"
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
    "object_motion": _STROKES,
    "end_effectors": _SYNTHETIC,
}

_RESEARCH = "whose standard licence is for non-commercial scientific research"
SETS = {
    "arctic": f"ARCTIC (Fan et al., 2023), {_RESEARCH}",
    "grab": f"GRAB (Taheri et al., 2020), {_RESEARCH}",
    "amass": f"AMASS (Mahmood et al., 2019), {_RESEARCH}",
    "hot3d": "HOT3D (Banerjee et al., Meta), under its own licence",
    "cams": "CAMS (Zheng et al., 2023), made from HOI4D, each under its own licence",
    "bvh": "the trainer's own BVH files, under the terms that they came with",
}


def _has_hands(data: Path | None) -> bool:
    return data is not None and ((data / "arms").is_dir() or (data / "body" / "index.tsv").is_file())


def credits_for(subject: str, plan: Plan, sources: Sequence[str]) -> str:
    """What a model learned from: the starter's corpus, the recorded sets `sources`, or both."""
    parts = []
    if plan.preset == "starter":
        own = CREDITS["left_hand" if subject == "hand" else subject]
        if plan.data is None and subject in ("body", "hand"):
            own = "This project's synthetic standing, reaches and grips."
        elif subject == "object_motion" and not _has_hands(plan.data):
            own = _SYNTHETIC
        parts.append(own.removesuffix(" No recorded data.") if sources else own)
    if sources:
        parts.append(f"Trained on {'; '.join(SETS[source] for source in sources)}.")
        parts.append("Use and share these weights only as your licences for that data allow.")
    return " ".join(parts)
