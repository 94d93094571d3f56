"""Race, the worker loop and the winner's fresh runs, for any algorithm."""
