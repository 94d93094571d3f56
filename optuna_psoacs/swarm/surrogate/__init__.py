"""The one Gaussian process, the acquisition functions and the candidates that they judge."""
