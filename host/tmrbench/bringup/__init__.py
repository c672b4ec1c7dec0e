"""Bringing a bench up: starter files, their schemas, flashing the board, and checking the wiring."""
