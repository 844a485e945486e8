"""Which columns say whose each row is, and when, where no argument does."""
