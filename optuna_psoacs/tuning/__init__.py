"""`tune` opens a study and says when to stop. race/ has the objective, and workers/ runs it."""
