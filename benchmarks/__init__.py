"""Measurements of the planner. Run each module with `python -m`."""
