"""What callers can ask of an account."""
