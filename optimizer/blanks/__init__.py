"""Blank orders and plates: from a problem to jobs for the plate search, and from its layouts to a plan."""
