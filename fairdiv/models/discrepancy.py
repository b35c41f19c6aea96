"""How far apart the groups are, in tastes and in spending.

Each is a squared maximum mean discrepancy (MMD): a weighted sum of a kernel over pairs of people.
"""

import numpy as np
import torch
from torch import Tensor

from fairdiv.arrays import Integers, row_blocks
from fairdiv.models.network import tensor

_CACHED_VALUES = 1 << 17


class Contrast:
    """Weights on pairs that give the mean squared distance of a group from the mean of groups.

    A batch lists ``drawn[g]`` of the ``sizes[g]`` members of each group in turn. Where that is a
    sample, the weights give an unbiased estimate, so that training does not fight sampling noise.

    Attributes:
        member: People x groups, 1 for a person's group.
        between: Groups x groups, the weight of a pair by its members' groups.
        own: What is added for each person's pair with themselves.
    """

    def __init__(self, drawn: Integers, sizes: Integers) -> None:
        groups = sizes.size
        between = (np.eye(groups) - 1 / groups) / groups
        own = between.diagonal() / (sizes * drawn)
        between = between / np.outer(drawn, drawn)
        between[np.diag_indices(groups)] = own * (sizes - 1) / np.maximum(drawn - 1, 1)
        codes = np.repeat(np.arange(groups), drawn)
        self.member, self.between = tensor(np.eye(groups)[codes]), tensor(between)
        self.own = tensor((own - between.diagonal())[codes])
        self.people = codes.size


def squared_mmd(points: Tensor, contrast: Contrast) -> Tensor:
    """Give the paper's squared MMD.

    The kernel is Gaussian, and as wide as the points are spread, so shrinking them gains nothing.
    """
    centred = points - points.mean(dim=0)
    scaled = centred / (centred.square().sum(dim=1).mean() + 1e-12).sqrt()
    # exp(-|a - b|^2 / 2) = exp(a . b - |a|^2 / 2 - |b|^2 / 2), with the sum done in one product.
    halves = scaled.square().sum(dim=1, keepdim=True) / 2
    ones = torch.ones_like(halves)
    left, right = torch.hstack([scaled, -halves, ones]), torch.hstack([scaled, ones, -halves])
    totals = torch.zeros_like(contrast.between)
    for rows in row_blocks(len(points), len(points), _CACHED_VALUES):
        # The kernel is symmetric, so the pairs after a block of rows count for their mirrors too.
        kernel = (left[rows] @ right[rows.start :].T).exp_()
        partners = torch.vstack([contrast.member[rows], 2 * contrast.member[rows.stop :]])
        totals = totals + contrast.member[rows].T @ kernel @ partners
    return (contrast.between * totals).sum() + contrast.own.sum()


def spending_discrepancy(spent: Tensor, worth: Tensor, contrast: Contrast) -> Tensor:
    """Give the chi-squared distance between the groups' spending, given each item's share of all.

    ``spent`` is people x items, and its rows sum to 1 on average in each group.
    """
    totals = contrast.member.T @ spent
    by_item = (totals * (contrast.between @ totals)).sum(dim=0) + contrast.own @ spent.square()
    return (by_item / worth).sum()
