"""The table of metrics, with the noise that the choice of clips puts in each figure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..trials import markdown
from . import distribution as metrics

RESAMPLES = 1000
FEWEST = 8  # clips; resampling fewer says little about their noise
COLUMNS = {  # each one's heading and decimals
    "fid": ("FID ↓", 1), "halves": ("FID, halves ↓", 1), "precision": ("R-precision ↑", 3),
    "diversity": ("Diversity →", 2), "skating": ("Foot skating m/s ↓", 4), "volume": ("IV cm³ ↓", 2),
    "inside": ("IV vertices ↓", 1), "depth": ("ID mm ↓", 1), "contact": ("CR ↑", 3),
}  # fmt: skip


@dataclass(frozen=True)
class Row:
    """N clips, for the same cases in every row."""

    label: str
    embeddings: np.ndarray  # (N, D)
    figures: dict[str, np.ndarray]  # (N,) by column
    retakes: np.ndarray | None = (
        None  # (N, D) in the reference row: second references, which give FID's floor
    )
    baseline: str = ""  # the label of the row that it is compared with, if that is not the second


def report(rows: Sequence[Row], captions: Sequence[str], texts: np.ndarray, note: str, asked: int) -> str:
    """Markdown. Rows are the reference, the baseline and then others. `texts` (N, D) embed the captions."""
    count = len(captions)
    resampled = np.random.default_rng(0).integers(count, size=(RESAMPLES if count >= FEWEST else 0, count))
    picks = np.r_[np.arange(count)[None], resampled]
    found = [_figures(row, rows[0], captions, texts, picks) for row in rows]
    labels, cells = [row.label for row in rows], []
    for i, (row, own) in enumerate(zip(rows, found, strict=True)):
        against = found[labels.index(row.baseline) if row.baseline else 1] if i > 1 else {}
        cells.append([row.label, *(_cell(own[n], against.get(n), COLUMNS[n][1]) for n in COLUMNS)])
    table = markdown(["", *(heading for heading, _ in COLUMNS.values())], cells)
    return "\n".join([table, "", note, *_remarks(rows, captions, asked)])


def _figures(
    row: Row, reference: Row, captions: Sequence[str], texts: np.ndarray, picks: np.ndarray
) -> dict[str, np.ndarray]:
    """By column, the figure for each choice of cases in `picks` (P, N), of which the first is all of them."""
    own, theirs = row.embeddings, reference.embeddings
    rivals = row.retakes if row is reference else own
    each = row.figures | {"precision": metrics.r_precisions(own, texts, captions)}
    return {name: values[picks].mean(1) for name, values in each.items()} | {
        "fid": np.array(
            [np.nan] if rivals is None else [metrics.fid(rivals[at], theirs[at]) for at in picks]
        ),
        "halves": np.array([metrics.fid_of_halves(own, theirs)]),
        "diversity": np.array([metrics.diversity(own[at]) for at in picks]),
    }


def _cell(values: np.ndarray, baseline: np.ndarray | None, decimals: int) -> str:
    if np.isnan(values[0]):
        return "n/a"
    if len(values) == 1:
        return f"{values[0]:.{decimals}f}"
    differs = False
    if baseline is not None:
        change = values - baseline
        differs = abs(change[0]) > 1.96 * change[1:].std()
    return f"{values[0]:.{decimals}f} ± {1.96 * values[1:].std():.{decimals}f}{' *' * bool(differs)}"


def _remarks(rows: Sequence[Row], captions: Sequence[str], asked: int) -> list[str]:
    count, distinct = len(captions), len(set(captions))
    least = metrics.CLIPS_PER_DIMENSION * rows[0].embeddings.shape[1]
    remarks = [f"Clips in each row: {count}. Distinct captions: {distinct}."]
    if count < asked:
        remarks.append(f"Requests refused in some row, and so left out of all: {asked - count}.")
    if count >= FEWEST:
        remarks.append("± is the 95% interval over the choice of clips.")
    if count >= FEWEST and len(rows) > 2:
        remarks.append(f"* differs from '{rows[1].label}' by more than that noise, on the same requests.")
        apart = [row for row in rows if row.baseline not in ("", rows[1].label)]
        remarks += [f"'{row.label}' is compared with '{row.baseline}' instead." for row in apart]
    if count < least:
        remarks.append(f"FID is left out: it needs {least} clips.")
    else:
        remarks.append("The first row's FID is reference against reference: the floor.")
    if (chance := metrics.chance(captions)) > 0.5:
        return [*remarks, f"R-precision is left out: it needs {2 * metrics.TOP} distinct captions."]
    group = metrics.group_size(captions)
    return [*remarks, f"R-precision is the top {metrics.TOP} of {group} captions; chance gives {chance:.3f}."]
