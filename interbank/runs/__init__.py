"""One run: simulate it, resume it, verify it, and ask it questions."""
