"""Compare samplers, cross-evaluate parameter sets, and reproduce the paper."""
