"""The real firmware in simavr, with the simulated instruments wired to its pins."""
