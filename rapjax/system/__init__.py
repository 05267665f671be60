"""A problem compiled for the solvers: option tables, decision diagrams, measure and constraints."""
