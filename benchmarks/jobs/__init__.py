"""The work that is timed. Each function runs in a process of its own, in a scratch folder."""
