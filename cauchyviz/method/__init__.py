"""Numerical methods: the trapezoidal sum and its verification, κ, the choice of radius, and whole Taylor series."""
