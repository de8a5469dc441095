"""What the two generate_* scripts are made of."""
