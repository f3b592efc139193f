"""Comparisons of the product with published data: `python -m validation`."""
