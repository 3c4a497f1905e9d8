"""The coordinator's home: whose data is missing, and what needs doing."""
