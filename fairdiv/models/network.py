"""The two-layer network that both the probe of vectors and the debiasing map are made of."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import torch
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits
from torch import Tensor, nn
from torch.optim.adam import adam

# Gradients shrink fast and training is short, so Adam's usual 0.999 is too long a memory.
_MEAN_MEMORY, _SQUARE_MEMORY = 0.9, 0.95


def tensor(array: ArrayLike) -> Tensor:
    """Copy an array in single precision, which halves the time of training."""
    return torch.from_numpy(np.array(array, np.float32, order="C"))


@contextmanager
def training() -> Iterator[None]:
    """Record gradients whatever the caller set, on one thread, so that sums keep their order."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with threadpool_limits(1), torch.inference_mode(False), torch.enable_grad():
            yield
    finally:
        torch.set_num_threads(threads)


class TwoLayers(nn.Module):
    """Linear, ReLU, linear. It starts as the map to zero, and leaves PyTorch's own seed alone."""

    def __init__(self, inputs: int, hidden: int, outputs: int, rng: np.random.Generator) -> None:
        super().__init__()
        self.first = nn.Parameter(tensor(rng.normal(size=(inputs, hidden)) / inputs**0.5))
        self.first_bias = nn.Parameter(tensor(np.zeros(hidden)))
        self.second = nn.Parameter(tensor(np.zeros((hidden, outputs))))
        self.second_bias = nn.Parameter(tensor(np.zeros(outputs)))

    def forward(self, points: Tensor) -> Tensor:
        """Map a batch of points."""
        hidden = torch.addmm(self.first_bias, points, self.first).relu()
        return torch.addmm(self.second_bias, hidden, self.second)


def minimize(
    network: nn.Module,
    loss: Callable[[float], Tensor],
    steps: int,
    rate: Callable[[float], float],
    weight_decay: float = 0.0,
) -> None:
    """Train by Adam. The loss and the learning rate are told the progress, from 0 to 1.

    This is PyTorch's functional Adam: its optimizer classes spend seconds importing a compiler.
    """
    weights: list[Tensor] = list(network.parameters())
    means, squares = ([torch.zeros_like(weight) for weight in weights] for _ in range(2))
    counts = [tensor(0) for _ in weights]
    for step in range(steps):
        gradients = list(torch.autograd.grad(loss(step / steps), weights))
        with torch.no_grad():
            adam(
                weights, gradients, means, squares, [], counts,
                lr=rate(step / steps), beta1=_MEAN_MEMORY, beta2=_SQUARE_MEMORY, eps=1e-8,
                weight_decay=weight_decay, fused=True, amsgrad=False, maximize=False,
            )  # fmt: skip
