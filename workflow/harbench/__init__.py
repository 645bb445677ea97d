"""A benchmark for wearable activity recognition on people a method has never seen."""

__version__ = "0.1.0"
