"""The firmware's twin. Each module follows the C file of its name, but jumps over frames that are alike."""
