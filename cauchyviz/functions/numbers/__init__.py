"""Number types (doubles with an exponent and an error bound, and mpmath's numbers) and their formatting."""
