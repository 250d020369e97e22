"""The service without its I/O: the horizon, when to replan, and the commands that need no broker."""
