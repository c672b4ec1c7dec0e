"""Experiments, the run store, analysis, reports and the command line."""
