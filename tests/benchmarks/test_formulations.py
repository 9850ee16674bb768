from bench_core.benchmarking.formulations import test_formulation

__all__ = ["test_formulation"]
