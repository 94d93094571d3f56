"""What a finished study says: `confirm` measures its winner, and `ablate` explains the gain."""
