"""The table of the functions that a formula may call, and their numerical kernels."""
