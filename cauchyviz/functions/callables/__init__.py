"""Functions given as Python callables: traced into a formula if possible, and otherwise known only from samples."""
