"""HTML pages for people: the study's report and a plan's."""
