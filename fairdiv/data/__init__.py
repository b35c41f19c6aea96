"""Reading tables and MovieLens, the synthetic sample, and writing allocations."""
