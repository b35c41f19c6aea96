"""What people value: one interface over dense, sparse and factored values."""

from fairdiv.values.computed import Factored
from fairdiv.values.interface import Values
from fairdiv.values.table import ValueTable, as_values

__all__ = ["Factored", "ValueTable", "Values", "as_values"]
