"""From a table and its layout to what each person wants."""
