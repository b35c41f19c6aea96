"""From a table and its layout to what each person wants. Nothing here guesses at a column."""
