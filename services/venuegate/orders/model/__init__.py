"""What an order is, and how its state moves. Pure functions and data, with no I/O."""
