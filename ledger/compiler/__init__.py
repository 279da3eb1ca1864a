"""All that touches numba's internals: how rules are compiled, how they take their state, and the cache on disk."""
