"""The problem format, its checks, and the built-in problems."""
