"""The mathematics: pure functions of arrays, with no I/O.

Each runs on whichever arrays it is given. JAX arrays make it a JAX function, fit for `jit`,
`vmap` and `grad`; NumPy arrays give float64 at once, with nothing to compile.
"""
