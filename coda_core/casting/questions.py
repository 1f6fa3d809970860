"""A doubt about a noun is asked, with the things that it could mean."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import CodaError
from .models import Models

LISTED = 6
_FIX = "use its name in the prompt, or pick it in the panel"


class Doubt(CodaError):
    def __init__(self, question: str, candidates: Sequence[int]) -> None:
        super().__init__(question)
        self.candidates = tuple(candidates[:LISTED])


def _listed(models: Models, nodes: Sequence[int]) -> str:
    names = [f"'{models.label(node)}'" for node in nodes[:LISTED]]
    names += [f"{len(nodes) - LISTED} more"] * (len(nodes) > LISTED)
    return " or ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def which(models: Models, noun: str, nodes: Sequence[int]) -> Doubt:
    nodes = sorted(nodes, key=models.label)
    return Doubt(
        f'Which is meant by "{noun}", {_listed(models, nodes)}? Name it in the prompt, or pick it in the panel.',
        nodes,
    )


def nothing(models: Models, noun: str, nodes: Sequence[int]) -> Doubt:
    """nodes: what might be meant all the same, likeliest first."""
    if not nodes:
        return Doubt(f'Nothing visible in the scene could be "{noun}"; add it, or pick it in the panel.', ())
    return Doubt(f'Nothing is named like "{noun}"; if it is {_listed(models, nodes)}, {_FIX}.', nodes)
