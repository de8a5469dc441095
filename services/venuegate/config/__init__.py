"""The configuration file."""

DEFAULT_LISTEN = "127.0.0.1:50051"
