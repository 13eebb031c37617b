"""Lessons: the TOML file format, the computed values (slots) in their texts, and the static site export."""
