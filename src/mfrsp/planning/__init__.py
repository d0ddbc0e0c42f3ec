"""From a planner's files and settings to a plan and the evidence for it."""
