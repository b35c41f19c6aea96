"""The two-layer network that both the probe and the debiasing map are made of."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import torch
from torch.optim.adam import adam


@contextmanager
def one_thread() -> Iterator[None]:
    """Fix the order of sums, so that results do not depend on the number of cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


class TwoLayers(torch.nn.Module):
    """Linear, ReLU, linear. It starts at zero, and leaves PyTorch's global seed alone."""

    def __init__(self, inputs: int, hidden: int, outputs: int, generator: torch.Generator) -> None:
        super().__init__()
        first = torch.randn(inputs, hidden, generator=generator) / inputs**0.5
        self.first = torch.nn.Parameter(first)
        self.first_bias = torch.nn.Parameter(torch.zeros(hidden))
        self.second = torch.nn.Parameter(torch.zeros(hidden, outputs))
        self.second_bias = torch.nn.Parameter(torch.zeros(outputs))

    def forward(self, points: torch.Tensor) -> torch.Tensor:
        """Map a batch of points."""
        return torch.relu(points @ self.first + self.first_bias) @ self.second + self.second_bias


def minimize(
    network: TwoLayers,
    loss: Callable[[], torch.Tensor],
    learning_rates: Iterable[float],
    weight_decay: float = 0.0,
) -> None:
    """Take one step of Adam for each learning rate.

    This is PyTorch's functional Adam: its optimizer classes spend seconds importing a compiler.
    """
    weights: list[torch.Tensor] = list(network.parameters())
    means, squares = ([torch.zeros_like(weight) for weight in weights] for _ in range(2))
    counts = [torch.zeros(()) for _ in weights]
    for rate in learning_rates:
        gradients = list(torch.autograd.grad(loss(), weights))
        with torch.no_grad():
            adam(
                weights, gradients, means, squares, [], counts,
                fused=True, amsgrad=False, maximize=False,
                lr=float(rate), beta1=0.9, beta2=0.999, eps=1e-8, weight_decay=weight_decay,
            )  # fmt: skip
