"""Each module's `measure()` gives a section of docs/benchmarks.md."""
