"""Durable state, in SQLite or PostgreSQL behind the same SQL."""
