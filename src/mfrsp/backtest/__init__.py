"""Plan on earlier cycles, score on later ones, and say what the scores do and do not show."""
