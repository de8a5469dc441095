"""Live market data, shared among all who watch it. Nothing here knows a venue."""
