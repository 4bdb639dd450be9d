"""Text in any encoding, and writing that loses nothing."""
