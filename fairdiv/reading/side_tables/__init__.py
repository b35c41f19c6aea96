"""Files that list a market's people and items by name: pairs, rosters and grids of ticks."""
