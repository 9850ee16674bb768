from bench_core.authoring.benchmarks import test_formulation

__all__ = ["test_formulation"]
