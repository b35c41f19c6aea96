"""A smooth stand-in for the market, through which a gradient can pass."""

import torch
from torch import Tensor

from fairdiv.arrays import Floats
from fairdiv.models.network import tensor

_SCALING_STEPS = 3
# Smaller exponentials would be subnormal in single precision, on which processors are slow.
_LEAST_EXPONENT = -40.0


class Demand:
    """What people would buy if they chose a little at random, at prices that keep up with them.

    A person spends on each item in proportion to ``(value / price) ** (1 / temperature)``. As the
    temperature falls to 0, this becomes the market's own rule: buy only the best bargains.
    """

    def __init__(self, supplies: Floats) -> None:
        self._log_supplies = tensor(supplies / supplies.sum()).log()
        self._log_prices = torch.zeros_like(self._log_supplies)

    def spending(self, values: Tensor, money: Tensor, temperature: float) -> Tensor:
        """Move the prices towards clearing, and give the share that each spends on each item.

        ``money`` is the part of all budgets that each person stands for. Like a buyer, the
        gradient takes prices as given.
        """
        bang_per_buck = values.log() - self._log_prices
        best = bang_per_buck.detach().amax(dim=1, keepdim=True)
        wishes = ((bang_per_buck - best) / temperature).clamp(min=_LEAST_EXPONENT).exp()
        wishes = wishes * self._adjust_prices(wishes.detach(), money, temperature)
        return wishes / wishes.sum(dim=1, keepdim=True)

    def _adjust_prices(self, wishes: Tensor, money: Tensor, temperature: float) -> Tensor:
        """Take a few scaling steps, and give the factor by which they change each item's appeal."""
        appeal = torch.ones_like(self._log_prices)
        for _ in range(_SCALING_STEPS):
            takings = appeal * ((money / (wishes @ appeal)) @ wishes)
            excess = (takings + 1e-30).log() - self._log_prices - self._log_supplies
            excess = excess.clamp(-3, 3) / (1 + temperature)
            self._log_prices = self._log_prices + temperature * excess
            appeal = appeal * (-excess).exp()
        return appeal

    @property
    def worth(self) -> Tensor:
        """Each item's share of all spending, at today's prices."""
        return (self._log_prices + self._log_supplies).softmax(dim=0)

    def regret(self, spending: Tensor, log_values: Tensor, money: Tensor) -> Tensor:
        """Give the mean log price of a unit of true value.

        Less a constant, it is what the spending loses in the log of Nash welfare.
        """
        return money @ (spending * (self._log_prices - log_values)).sum(dim=1)
