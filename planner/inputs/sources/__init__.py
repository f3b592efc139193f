"""The formats of source catalogs, one module each."""
