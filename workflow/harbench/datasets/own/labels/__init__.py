"""Label files: their layouts, whose rows they are, and where their times fall on a signal."""
