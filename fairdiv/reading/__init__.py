"""Reading tables and MovieLens, and the synthetic sample."""
