"""Users' own recordings: one tolerant reader for files and pipes, and studies made of them."""
