"""A problem compiled for the solvers: option tables, decision diagrams, the measure and the aim."""
