"""Which account, which venue: resolving, forwarding, and the views across venues. It keeps no state."""
