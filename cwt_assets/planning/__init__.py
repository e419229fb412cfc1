"""Planning scenarios and their answers, as rows, notes and a figure."""
