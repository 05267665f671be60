"""Repairable systems: closed forms, the event simulators, and the archive that solvers read."""
