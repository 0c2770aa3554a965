"""Measures colordex beside its peers, and writes docs/benchmarks.md."""
