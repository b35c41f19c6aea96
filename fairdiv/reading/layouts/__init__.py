"""From a table of cells to its `Layout`.

Each shape has a module with functions from a `Form` to a layout, or to ``None`` if the form has
another shape. ``recognizer`` lists these functions in the order in which they are tried.
"""
