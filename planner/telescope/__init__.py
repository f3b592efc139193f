"""What is received: the telescope, its atmosphere and its noise."""
