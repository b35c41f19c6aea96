"""Who may hold what: the constraints that users state, and the one table that they become."""
