"""What tests and benchmarks share: slow literal versions of the mathematics, made-up data, a browser."""
