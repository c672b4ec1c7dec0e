"""Is a channel that shows errors dead? The rule that decides, the errors that it meets, and its risks.

``rule`` and ``logs`` need only the standard library, ``processes`` needs pydantic, and ``odds`` and
``tuning`` need numba. Import from the module itself, to load no more than is used.
"""
