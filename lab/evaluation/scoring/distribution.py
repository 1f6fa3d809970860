"""The metrics of a set of clips, from their embeddings (N, D): FID, R-precision and diversity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist, pdist
from scipy.stats import hypergeom

GROUP, TOP = 32, 3
CLIPS_PER_DIMENSION = 3  # the least for FID; each half of the set then has a full covariance too
HALVINGS = 50


def frechet_distance(first: np.ndarray, second: np.ndarray) -> float:
    """Squared, as FID is, between the Gaussians that fit two sets. NaN if one is too small to fit."""
    if min(len(first), len(second)) <= first.shape[1]:
        return np.nan
    a, b = (np.atleast_2d(np.cov(each, rowvar=False)) for each in (first, second))
    shared = np.sqrt(np.linalg.eigvals(a @ b).real.clip(0)).sum()
    return max(float(np.square(first.mean(0) - second.mean(0)).sum() + np.trace(a + b) - 2 * shared), 0.0)


def fid(clips: np.ndarray, references: np.ndarray) -> float:
    """NaN when there are too few clips for it to mean anything."""
    enough = min(len(clips), len(references)) >= CLIPS_PER_DIMENSION * clips.shape[1]
    return frechet_distance(clips, references) if enough else np.nan


def fid_of_halves(clips: np.ndarray, references: np.ndarray) -> float:
    """The mean FID of the clips for a random half of the cases against the references of the other half.

    Rows of both are the same cases. The references' own figure is the floor that a perfect model would get.
    """
    if np.isnan(fid(clips, references)):
        return np.nan
    rng, half = np.random.default_rng(0), len(clips) // 2
    orders = [rng.permutation(len(clips)) for _ in range(HALVINGS)]
    orders += [order[::-1] for order in orders]
    return float(np.mean([frechet_distance(clips[at[:half]], references[at[-half:]]) for at in orders]))


def group_size(captions: Sequence[str]) -> int:
    """A group holds no caption twice, so few captions make it smaller."""
    return min(GROUP, len(set(captions)))


def chance(captions: Sequence[str]) -> float:
    return min(TOP / group_size(captions), 1.0)


def r_precisions(motions: np.ndarray, texts: np.ndarray, captions: Sequence[str]) -> np.ndarray:
    """(N,) the odds that each clip's caption is among the TOP nearest in a random group of distinct ones.

    This is the mean over all groups, so it has no sampling noise. NaN if chance alone gets over a half.
    """
    if chance(captions) > 0.5:
        return np.full(len(motions), np.nan)
    _, firsts, own = np.unique(captions, return_index=True, return_inverse=True)
    distances = cdist(motions, texts[firsts])
    # A tie counts against the clip, or an evaluator that tells nothing apart would score 1.
    rivals = (distances <= distances[np.arange(len(own)), own, None]).sum(1) - 1
    return hypergeom.cdf(TOP - 1, len(firsts) - 1, rivals, group_size(captions) - 1)


def diversity(clips: np.ndarray) -> float:
    """The mean distance between two clips, over all pairs."""
    return float(pdist(clips).mean()) if len(clips) > 1 else np.nan
