"""Speed and memory of the solver and its peers, as ratios within one run."""
