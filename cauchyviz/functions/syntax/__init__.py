"""Parse formula text into an expression tree, and format a tree as LaTeX or plain text."""
