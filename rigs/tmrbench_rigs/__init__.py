"""Rig files, opening a rig, the simulator and the emulator. What is public is exported by ``tmrbench``."""
