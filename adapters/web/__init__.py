"""Serves the planner's page and its JSON API. Start at `routes.py`."""
