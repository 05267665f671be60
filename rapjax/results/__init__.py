"""What the tasks give back, how it reads, and how it is stored."""
