"""One module for each command, found by its name.

A module's docstring is its help. It has ``EXAMPLE``, ``arguments(parser)`` and
``execute(args) -> Output``, and imports what it works with inside ``execute``, so that ``--help``
stays quick.
"""
