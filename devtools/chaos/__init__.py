"""Drives a seeded stream of events through real faults, and compares the outcome with a run that has none."""
