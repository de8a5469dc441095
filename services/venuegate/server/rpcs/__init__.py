"""The RPCs that a venue service answers, a file to a subject. Requests arrive already routed."""
