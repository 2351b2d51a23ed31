"""R0, equilibria and characteristic roots."""
