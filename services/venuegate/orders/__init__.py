"""Order state, the journal, risk, reconciliation and the account feed. Nothing here knows a venue."""
