"""A primal-dual interior-point method for programs that are nearly separable by person."""
