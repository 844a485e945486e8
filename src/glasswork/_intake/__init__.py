"""The one way in, for every file and every table in memory.

layout = open_table(source, options)                  # Cells. It knows nothing of statistics.
received = settled(layout, options, claims, checks)   # Described and gathered, again whenever a check mends it.
plan = Preparation(received.sheet, recipe, ...).plan  # What is done to the numbers, as data.
"""
