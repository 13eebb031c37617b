"""Notched circles, which are contours beyond R: their shape, and the integral over them."""
