"""Groups: each compartment exists once in each, and the layers below see only the flat list of them all."""
