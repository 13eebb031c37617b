"""The Python functions of the file in CAUCHYVIZ_FUNCTIONS, which a page selects with the text `py:name`."""
