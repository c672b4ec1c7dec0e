"""Runs: doing them, storing them, and reading them back."""
