"""The two-layer network that both the probe and the debiasing map are made of."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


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
