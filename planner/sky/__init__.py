"""Where things are: the kernel, the time scale, bodies, geometry and interval finding."""
