"""From a measurement back to temperature, efficiency and opacity."""
