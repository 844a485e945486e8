"""Hidden factors beside the graph: how many there are, and what each variable says of them."""
