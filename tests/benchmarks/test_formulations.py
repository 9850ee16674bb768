from bench_core.benchmarking.formulations import test_formulation, test_formulation_in_suite

__all__ = ["test_formulation", "test_formulation_in_suite"]
