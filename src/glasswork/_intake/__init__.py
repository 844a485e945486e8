"""The one way in, for every file and every table in memory.

grid = read_grid(source, options)              # Cells. It knows nothing of statistics.
description = describe(grid, options, claims)  # Each column's role, and the codes of its answers.
sheet = gather(grid, description, ...).sheet   # The variables as numbers, with what is known of the rows.
plan = Preparation(sheet, recipe, ...).plan    # What is done to them, as data.
"""
