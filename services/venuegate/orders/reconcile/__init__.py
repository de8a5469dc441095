"""The background work that keeps the journal in step with the venue."""
