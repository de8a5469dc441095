"""Real processes under seeded faults, judged by the sandbox's own record. `make chaos` runs it in full."""
