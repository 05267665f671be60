"""Readers: from the bytes of a file to plain data in the problem format."""
