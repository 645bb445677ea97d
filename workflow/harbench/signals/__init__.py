"""Filters, resampling and windows."""
