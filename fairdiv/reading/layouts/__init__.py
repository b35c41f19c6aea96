"""From a table of cells to people's wishes.

A shape is a module with a function from a `Form` to its `Entries`, or to ``None`` if the form has
another shape. ``recognizer`` lists these functions in the order in which they are tried.
"""
