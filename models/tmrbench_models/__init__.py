"""Reliability mathematics, and the reading and writing of users' files. No devices."""

from tmrbench_models.errors import InputError

__all__ = ["InputError"]
