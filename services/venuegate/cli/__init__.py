"""The `venuegate` command."""
