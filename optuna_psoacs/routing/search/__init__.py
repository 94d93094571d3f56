"""The search behind `route`. It starts in `colony.py`, and docs/route-search.md describes it."""
