"""A bench for users' own scripts and tests."""
