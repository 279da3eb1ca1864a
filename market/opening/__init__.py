"""Day 0: banks drawn at random or taken from a table, and the loans between them."""
