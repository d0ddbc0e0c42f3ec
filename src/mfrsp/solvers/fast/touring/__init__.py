"""The search for any first stage that is not plain. Its periods are blocks, and it counts stops."""
