"""The rig file, opening a rig, the simulator and the emulator."""
