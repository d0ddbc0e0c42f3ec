"""Where the places are, and how far apart."""
