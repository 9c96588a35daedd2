"""What users build: a model, its cells, and constraints on them."""
