"""Repairable systems: closed forms, Markov chains and simulators, which fill option tables."""
