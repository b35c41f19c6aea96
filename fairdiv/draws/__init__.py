"""From a lottery to whole units."""
