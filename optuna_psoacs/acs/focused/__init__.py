"""The search behind `route`."""
