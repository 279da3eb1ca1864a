"""Hand a run over to other tools, a segment at a time."""
