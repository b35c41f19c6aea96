"""Who took no part: people who are known, gave no wishes, and got nothing.

Every other figure is about those who asked for something, and so cannot show this.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.comparisons.cells import Cells
from fairdiv.comparisons.selection import Rates, selection_rates
from fairdiv.market import Market
from fairdiv.metrics.significance import RARE_LEVEL


def coverage(market: Market, allocation: sparse.csr_array, outsiders: pd.DataFrame) -> Rates | None:
    """Compare the groups' shares who gave wishes or got something; ``None`` if all did.

    ``outsiders`` are those beside the market's people, with their ``group``, their ``stratum``,
    and whether they are ``covered`` all the same.
    """
    inside = (market.values.row_sums() > 0) | (allocation.sum(axis=1) > 0)
    covered = np.r_[inside, outsiders["covered"]].astype(np.float64)
    if covered.all():
        return None
    labels = np.array([*market.group_names, None], object)[market.group_codes]
    groups, names = pd.factorize(np.r_[labels, outsiders["group"].to_numpy(object)], sort=True)
    if covered[groups >= 0].all():
        return None
    cells = Cells(groups, names.tolist(), np.zeros_like(groups))
    # A stratum of only those who took no part would leave nobody to compare them with.
    known = outsiders["stratum"].isin(market.stratum_names) | outsiders["group"].isna()
    if market.stratum_names and known.all():
        theirs = pd.Index(market.stratum_names).get_indexer(outsiders["stratum"])
        strata = np.r_[market.stratum_codes, np.maximum(theirs, 0)]
        cells = Cells(groups, names.tolist(), strata, market.stratum_names)
    return selection_rates(cells, covered, RARE_LEVEL)
