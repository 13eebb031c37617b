"""Trace a callable to its expression tree, so that it can be treated as a formula."""
