"""The analysis of one function f at one order n: the data that the figures plot."""
