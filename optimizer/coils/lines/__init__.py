"""Line time: which line cuts each coil, and when."""
