"""Opens storage, runs and resumes a study, and confirms the winner."""
