"""Locate and classify the singularities of a formula."""
