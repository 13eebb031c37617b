"""Tables, texts and downloads for the pages, computed by workers and returned as plain data and JSON."""

Row = dict[str, str]
