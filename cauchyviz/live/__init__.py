"""The live view: its scenes, frames and readout, and a standalone page that displays them without a server."""
