"""What she is asked or told about a noun."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import CodaError
from .models import Models

LISTED = 6
_FIX = "name it in the prompt, or pick it in the panel"


class Doubt(CodaError):
    def __init__(self, question: str, candidates: Sequence[int]) -> None:
        super().__init__(question)
        self.candidates = tuple(candidates[:LISTED])


def _called(models: Models, node: int) -> str:
    """With its cupboard, where its own name does not tell that."""
    unit = models.unit(node)
    is_told = unit == node or models.name(unit).head in ("", *models.name(node).words)
    return f"'{models.label(node)}'" + ("" if is_told else f" of '{models.label(unit)}'")


def _listed(models: Models, nodes: Sequence[int]) -> str:
    alone = len({models.unit(node) for node in nodes}) == 1
    names = [f"'{models.label(node)}'" if alone else _called(models, node) for node in nodes[:LISTED]]
    names += [f"one of {len(nodes) - LISTED} more"] * (len(nodes) > LISTED)
    return " or ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def which(models: Models, noun: str, nodes: Sequence[int]) -> Doubt:
    nodes = sorted(nodes, key=models.label)
    return Doubt(f'Which is meant by "{noun}", {_listed(models, nodes)}? {_FIX.capitalize()}.', nodes)


def nothing(models: Models, noun: str, nodes: Sequence[int]) -> Doubt:
    """nodes: what might be meant all the same, likeliest first."""
    if not nodes:
        return Doubt(f'Nothing visible in the scene could be "{noun}"; add it, or pick it in the panel.', ())
    return Doubt(f'Nothing is named like "{noun}"; if it is {_listed(models, nodes)}, {_FIX}.', nodes)


def taken_for(models: Models, noun: str, node: int, reason: str) -> str:
    return f"\"{noun}\" is taken to be '{models.label(node)}', {reason}."
