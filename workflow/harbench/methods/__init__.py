"""One module per method, each with a function of the module's name."""
