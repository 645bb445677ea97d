"""What made each stored result, and whether it is still what would be made now."""
