"""A report in sentences."""

from __future__ import annotations

from typing import Any

NOT_BY_HAND = "So this is not the hands' work alone: gravity or the rest of the body moves it too."


def summary(report: dict[str, Any]) -> list[str]:
    lines = []
    if part := report["part"]:
        unit = part["unit"]
        strokes = ", then ".join(f"{s['simulated']:z.1f} of {s['reference']:.1f}" for s in part["strokes"])
        lines += [
            f"The part moved {part['moved_pct']:.0f}% of the way by contact. It went {strokes} {unit}.",
            *_control(part, f"{part['without_hands']:.1f} {unit}"),
        ]
    if base := report["base"]:
        lines += [
            f"The prop moved {base['moved_pct']:.0f}% of the way by contact. "
            f"After {base['reference_cm']:.0f} cm it was {base['error_cm']:.1f} cm and "
            f"{base['tilt_degrees']:.0f} degrees from the reference.",
            *_control(base, f"{base['without_hands_cm']:.1f} cm"),
        ]
    assist, tracking, contact = report["assist"], report["tracking"], report["contact"]
    weight = f"the body's weight ({assist['body_mass_kg']:.0f} kg)"
    for kind, key, unit, whole in ("force", "n", "N", weight), ("torque", "nm", "N m", "weight times height"):
        mean, peak = (f"{kind}_{name}" for name in ("mean", "peak"))
        lines.append(
            f"The pelvis was assisted by a {kind} of {assist[f'{mean}_{key}']:.0f} {unit} on average and "
            f"{assist[f'{peak}_{key}']:.0f} at most: {assist[f'{mean}_pct']:.1f}% and "
            f"{assist[f'{peak}_pct']:.1f}% of {whole}."
        )
    return [
        *lines,
        f"Joints were {tracking['joint_error_mean_mm']:.1f} mm from the reference on average. "
        f"The hands pressed with {contact['hands_peak_n']:.0f} N at most, and the rest of the body with "
        f"{contact['rest_of_body_peak_n']:.0f} N.",
        *(
            f"The {name} is too intricate for its collision shape to fit closely."
            for name in report["coarse_shapes"]
        ),
    ]


def _control(solid: dict[str, Any], drift: str) -> list[str]:
    line = f"With the hands' collisions off it moved {drift}."
    return [line] if solid["control_holds"] else [line, NOT_BY_HAND]
