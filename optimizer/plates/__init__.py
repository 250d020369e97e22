"""Guillotine cutting of rectangles from sheets."""
