"""gRPC plumbing, and the service of one venue."""
