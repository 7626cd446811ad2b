"""What several benchmarks need. Nothing here is a benchmark itself."""
