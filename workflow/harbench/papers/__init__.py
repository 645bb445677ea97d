"""Each paper's own tables and figures.

A paper is a subpackage of three parts: `PAPER` in its `__init__` says what must be computed,
`experiments` trains and stores plain numbers, and `exhibits` draws on stored results alone.
"""
