"""Views of the results: HTML, terminal text and exports."""
