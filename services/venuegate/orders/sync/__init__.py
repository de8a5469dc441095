"""An account's context, reading its state from the venue, and recording what the venue shows."""
