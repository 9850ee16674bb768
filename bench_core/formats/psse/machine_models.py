"""What each of PSS/E's generator models stands for, and the order of its parameters.

The orders are as in the parsers of ANDES, InterPSS, PowerDynData.jl and VeraGrid. PowerWorld's
manual gives GENDCO as GENROU with one more time.
"""

_ROUND_ROTOR = "Td10 Td20 Tq10 Tq20 H D Xd Xq Xd1 Xq1 Xd2"
_GENROU = f"{_ROUND_ROTOR} Xl S10 S12"
_BOTH_AXES = f"{_ROUND_ROTOR} Xq2 Xl S10 S12"

SYNCHRONOUS: dict[str, tuple[str, ...]] = {
    "GENCLS": ("H D",),
    "GENTRA": ("Td10 H D Xd Xq Xd1 S10 S12 AF",),
    **dict.fromkeys(("GENSAL", "GENSAE"), ("Td10 Td20 Tq20 H D Xd Xq Xd1 Xd2 Xl S10 S12",)),
    **dict.fromkeys(("GENROU", "GENROE"), (_GENROU,)),
    "GENDCO": (f"{_GENROU} Ta",),
    **dict.fromkeys(("GENTPJ1", "GENTPJU1"), (f"{_BOTH_AXES} Kis",)),
    # PSS/E puts the kind of saturation first, and files converted from PSLF have it last.
    **dict.fromkeys(
        ("GENQEC", "GENQECU", "GENQEJ", "GENQEJU"),
        (f"SatFunc {_BOTH_AXES} Kw", f"{_BOTH_AXES} Ra Rcomp Xcomp Kw SatFunc"),
    ),
    # These are PSLF's, and the programs that write them agree only as far as Xd2.
    **dict.fromkeys(
        ("GENTPF", "GENTPJ"), tuple(_ROUND_ROTOR + " other" * count for count in range(3, 10))
    ),
}
"""Each model's layouts differ in their length."""

STATIC_COMPENSATORS = ("CSVGN", "CSTATT")
"""Here and below, a model is known by how its name starts."""
NOT_SYNCHRONOUS = (
    *("REGC", "REGFM", "GDFORM", "DERA", "PVG", "PVD"),
    *("WT1G", "WT2G", "WT3G", "WT4G", "GEWTGC"),
    *("CBEST", "CSMEST", "CDSMS", "CIMTR"),
)
"""These are converters, wind turbines, stores and induction machines."""
