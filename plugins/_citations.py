"""BibTeX entries for the papers that the built-in formulations come from."""

GFM = """@misc{cui_control_mode,
  author = {Cui, Guoxuan and Chu, Zhongda and Teng, Fei},
  title = {Control-mode as a Grid Service in Software-defined Power Grids: {GFL} vs {GFM}}
}"""

MICROGRID = """@misc{chu_microgrid,
  author = {Chu, Zhongda and Cui, Guoxuan and Teng, Fei},
  title = {Scheduling of Software-Defined Microgrids for Optimal Frequency Regulation},
  year = {2023}
}"""

VOLTAGE = """@article{chu_voltage_stability,
  author = {Chu, Zhongda and Teng, Fei},
  title = {Voltage Stability Constrained Unit Commitment in Power Systems with High Penetration
           of Inverter-Based Generators},
  journal = {IEEE Transactions on Power Systems},
  volume = {38},
  number = {2},
  pages = {1572--1582},
  year = {2023}
}"""

UNIFIED = """@misc{chu_unified,
  author = {Chu, Zhongda and Teng, Fei},
  title = {Stability Constrained Optimization in High {IBR}-Penetrated Power Systems---Part {I}:
           Constraint Development and Unification}
}"""

MULTI_SPEED = """@article{badesa_multiple_services,
  author = {Badesa, L. and Teng, F. and Strbac, G.},
  title = {Simultaneous Scheduling of Multiple Frequency Services in Stochastic Unit Commitment},
  journal = {IEEE Transactions on Power Systems},
  volume = {34},
  number = {5},
  pages = {3858--3868},
  year = {2019}
}"""

SECOND_ORDER = """@article{anderson_low_order,
  author = {Anderson, P. M. and Mirheydar, M.},
  title = {A Low-Order System Frequency Response Model},
  journal = {IEEE Transactions on Power Systems},
  volume = {5},
  number = {3},
  pages = {720--729},
  year = {1990},
  doi = {10.1109/59.65898}
}"""
