"""All Taylor coefficients up to a given order, from one FFT on each of a few circles."""
