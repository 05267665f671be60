"""A problem as a function of genes in [0, 1], for search.

Subsystems of one form make a group, whose genes are adjacent and which is scored as one array.
Each group has a hashable form, which fixes the shapes, and arrays of data, which are traced.
"""
