"""Instruments that take lines of text: SCPI and TSP matrices and supplies."""
