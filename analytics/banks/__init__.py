"""Bank by bank: ratios and their minimums, sizes, failures, and what became of each in a stress test."""
