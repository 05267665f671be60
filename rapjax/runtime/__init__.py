"""How batched kernels run: devices, chunks, random numbers, progress, atomic files."""
