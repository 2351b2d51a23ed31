"""A model becomes stages: survival functions and exit measures."""
