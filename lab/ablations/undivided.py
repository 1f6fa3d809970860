"""(e) One prior for the body and both hands, whose one noise is optimised."""

from __future__ import annotations

from dataclasses import replace

from torch import Tensor, nn

from ...coda_core.body.features import BODY_FEATURES, HAND_FEATURES
from ...coda_core.diffusion.denoiser import Conditions
from ...coda_core.diffusion.model import UNCONDITIONAL, Diffusion
from ...coda_core.pack import Pack
from .lessons import recast

PARTS = [BODY_FEATURES, HAND_FEATURES, HAND_FEATURES]  # of a whole body's features


class _Body(Diffusion):
    """Runs the whole prior, and keeps the hands that it drew."""

    hands: list[Tensor]

    def generate(self, noise: Tensor, steps: int, conditions: Conditions = UNCONDITIONAL) -> Tensor:
        body, *self.hands = super().generate(noise, steps, conditions).split(PARTS, -1)
        return body


class _Hand(Diffusion):
    """Has no weights and no noise of its own. The pipeline always draws the body first."""

    def __init__(self, body: _Body, side: int) -> None:
        nn.Module.__init__(self)
        self.features, self._latest = 0, lambda: body.hands[side]

    def generate(self, noise: Tensor, steps: int, conditions: Conditions = UNCONDITIONAL) -> Tensor:
        return self._latest()


def undivided_pack(pack: Pack, whole: Diffusion) -> Pack:
    body = recast(whole, _Body)
    return replace(pack, body=body, left_hand=_Hand(body, 0), right_hand=_Hand(body, 1))
