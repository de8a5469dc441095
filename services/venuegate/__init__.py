"""One gRPC API for trading on many crypto exchanges."""
