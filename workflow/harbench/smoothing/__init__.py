"""Post-processing of a sequence of window predictions."""
