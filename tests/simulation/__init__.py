"""The order core on two replicas, against a model venue, in virtual time. `make simulate` runs it in full."""
