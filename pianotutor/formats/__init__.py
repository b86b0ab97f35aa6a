"""Reading and writing scores, takes, profiles, results and reports."""
