"""What a planner reads: the summaries in the terminal and the HTML reports."""
