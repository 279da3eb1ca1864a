"""The audit of a journal that comes as a file or a frame."""
