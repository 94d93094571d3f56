"""The search behind `route`. It starts in `population.py`; docs/route-search.md describes it."""
