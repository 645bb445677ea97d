"""Protocols, the fold loop, scores and statistics."""
