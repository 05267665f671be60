"""The mathematics, as functions of arrays.

Lifetimes, usage formulas, failure-rate prediction, decision diagrams and the redundancy models
that are marked `traceable` run on whichever arrays they are given. JAX arrays make them fit for
`jit`, `vmap` and `grad`; NumPy arrays give float64 at once, with nothing to compile. The rest runs
in NumPy alone, and its long loops check the clock.
"""
