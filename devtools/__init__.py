"""A throw-away broker and a running service, for tests, benchmarks and the demo. Not installed."""
