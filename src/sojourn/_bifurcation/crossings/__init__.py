"""Where characteristic roots cross the imaginary axis as parameters change."""
