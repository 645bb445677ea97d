"""Feature selectors and projections."""
