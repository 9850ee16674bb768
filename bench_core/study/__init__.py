"""What to run: study files, the findings that they state, and the plan of cases."""
