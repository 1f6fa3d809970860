"""Marked arms that reach out in a second, wait, and come back."""

import numpy as np
from coda.lab.training.curves import ramp

CHORD = np.array([0.12, -0.16, 0.3])
TIME = np.arange(400) / 100


def hand_path(time):
    return np.outer(ramp(time, 0.5, 1.5) - ramp(time, 2.5, 3.5), CHORD)


def write_arms(data, people=1, **changes):
    (folder := data / "arms" / "lab").mkdir(parents=True)
    hand = hand_path(TIME)
    arrays = {"markers": np.stack([0 * hand, hand, hand + 0.03], 1), "names": ["RSHO1", "RHAN1", "RHAN2"]}
    for person in range(people):
        np.savez(folder / f"p{person}_reach.npz", **arrays | {"time": TIME} | changes)
