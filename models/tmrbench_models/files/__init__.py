"""The one way to read users' files: ``text``, ``units``, ``documents``, ``specs``, ``tables``, ``edges``.

Import from the module itself, so that reading a CSV file does not load the YAML machinery.
"""
