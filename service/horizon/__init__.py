"""What events do to orders and stock, and the open problem that they leave. Start at `state.py`, then `view.py`."""
