"""Many runs of an algorithm: their batches, their checkpoints, and what they end with."""
