"""Between banks: contracts, chains of collateral, links, and core and periphery."""
