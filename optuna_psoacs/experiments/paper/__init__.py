"""The paper's experiments, from the runs to the verdicts."""
