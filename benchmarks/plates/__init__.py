"""Plate cutting on public instances, beside published results and PackingSolver."""
