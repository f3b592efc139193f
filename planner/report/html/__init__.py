"""The self-contained HTML pages, and the chart geometry that their templates draw."""
