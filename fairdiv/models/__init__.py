"""Fitted models: matrix factorization, the class probe and the debiasing network."""
