"""From a path to a grid or an array, with one module for each family of formats."""
