"""What people see of a stored run: its page, and the figures on it."""
