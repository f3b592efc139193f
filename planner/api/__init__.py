"""The public functions: they read what users pass, and return tables."""
