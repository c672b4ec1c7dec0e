"""The simulated bench: the hidden truth that measurements must recover."""
