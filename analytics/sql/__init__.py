"""Questions in polars SQL: their answers, and the slips that would make an answer wrong in silence."""
