"""Summaries of samples, tests between them, and the quality of fronts."""
