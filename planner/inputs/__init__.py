"""Text to values: quantities, angles, times, and the files that users bring."""
