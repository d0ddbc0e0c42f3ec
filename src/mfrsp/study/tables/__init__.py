"""What the experiments make their tidy data and their tables with."""
