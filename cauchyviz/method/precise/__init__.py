"""Trapezoidal sums in arbitrary precision."""
