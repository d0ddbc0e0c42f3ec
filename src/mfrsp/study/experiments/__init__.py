"""A file for each experiment, and a CSV of the same name with the paper's values, if it has any.

Each file has a `TITLE` and a `QUESTION`. Its function `tabulate` makes the tidy data and the
tables, the functions in `FIGURES` draw from that data, and its `CLAIMS` are judged on it. Each of
the three runs again when it changes, or anything that it uses.
"""
