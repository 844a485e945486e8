"""What every format becomes: named columns of cells, and the numbers in them."""
