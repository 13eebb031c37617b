"""The representations of f (formulas and callables), their evaluation at any scale, and their singularities."""
