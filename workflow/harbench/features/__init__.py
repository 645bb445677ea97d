"""Statistics written once, and the banks composed from them."""
