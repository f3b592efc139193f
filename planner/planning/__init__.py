"""What to do: nights, detections, Sun safety, the scheduler and the season."""
