"""Good designs for a proof to start from: spend where it gains most, give some back, spend again.

The loss is linear in each subsystem, so one pass through the diagram prices every single move.
Arrays are [subsystems, designs, options], with axes left out where they do not apply.
"""

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.model.bdd import BDD, probability_and_gradient
from rapjax.runtime import clock

#: Moves are made together while they remove no more than this share of the loss.
_AT_ONCE = 0.25
#: How far each design's taste for a subsystem, and for a resource, strays.
_JITTER = 0.3


class Greedy:
    def __init__(self, diagram: BDD, up: Numbers, down: Numbers, uses: Numbers) -> None:
        self.diagram, self.up, self.down, self.uses = diagram, up, down, uses
        self.each = np.arange(len(up))[:, None]
        self.rng = np.random.default_rng(0)
        #: Passes through the diagram so far.
        self.passes = 0

    def designs(self, near: Numbers | None, count: int, room: Numbers, enough: float) -> Numbers:
        """Rows, from the cheapest design or one `near`. Spending ends at a loss of `enough`."""
        span = np.maximum(room - self.uses.min(1).sum(0), 1e-100)
        priced = self.uses @ (1 / span)
        rows = np.repeat(priced.argmin(1)[:, None], count, axis=1)
        if near is not None:
            dear = priced[self.each, near[:, None]] > priced.min(1, keepdims=True)
            share = self.rng.uniform(1.5, 6, count) / max(dear.sum(), 1)
            rows = np.where(self.rng.random(rows.shape) < share, rows, near[:, None])
        taste = self.rng.lognormal(0, _JITTER * (near is not None), rows.shape)
        prices = self.rng.lognormal(0, _JITTER, (count, len(room))) / span
        moving = np.arange(count)
        while len(moving):
            clock.check()
            given = rows[:, moving], taste[:, moving], prices[moving]
            moved = self._moved(*given, room, enough)
            rows[:, moving], moving = moved, moving[(moved != given[0]).any(0)]
        return rows

    def _moved(
        self, rows: Numbers, taste: Numbers, prices: Numbers, room: Numbers, enough: float
    ) -> Numbers:
        self.passes += 1
        down, uses = self.down[self.each, rows], self.uses[self.each, rows]
        loss, by_down, by_up = probability_and_gradient(
            self.diagram, self.up[self.each, rows], down
        )
        slope = (loss > enough) * np.maximum(by_down - by_up, 0) / np.maximum(loss, 1e-300)
        gain = (slope[..., None] * (down[..., None] - self.down[:, None])).clip(0, 1 - 1e-9)
        spare, cost = room - uses.sum(0), np.zeros(gain.shape)
        for k in range(len(room)):
            extra = self.uses[:, None, :, k] - uses[..., k, None]
            gain[extra > spare[:, k, None]] = 0
            cost += prices[:, k, None] * extra
        worth = -np.log1p(-gain) / np.maximum(cost, 1e-12)
        best = worth.argmax(2)
        worth, gain = (np.take_along_axis(own, best[..., None], 2)[..., 0] for own in (worth, gain))
        order = np.argsort(-worth * taste, axis=0), np.arange(len(loss))
        extra = (self.uses[self.each, best] - uses)[order]
        together = gain[order].cumsum(0) <= _AT_ONCE
        together &= (np.maximum(extra, 0).cumsum(0) <= spare / 2).all(2)
        together &= worth[order] >= worth[order][0] / 2
        together[0] = True
        taken = np.zeros(rows.shape, bool)
        taken[order] = together
        return np.where(taken & (worth > 0), best, rows)
