"""From archives and users' files to recordings in physical units."""
