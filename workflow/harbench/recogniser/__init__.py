"""A method trained on everyone, as a file that recognises activities in new recordings."""
