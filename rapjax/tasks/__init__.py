"""A file for each task. Each takes a problem and settings, and gives a result."""
