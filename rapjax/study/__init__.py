"""Whole jobs: each function takes a problem and settings, and gives a result."""
