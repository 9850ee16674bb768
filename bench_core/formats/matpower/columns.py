"""The columns of MATPOWER's matrices, by the names that its `idx_*` functions give them."""


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), start=first)}


COLUMNS = {
    "bus": _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN"),
    "gen": _numbered(
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX"
    ),
    "branch": _numbered(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX"
    ),
    "gencost": _numbered("MODEL STARTUP SHUTDOWN NCOST"),
    "dcline": _numbered("F_BUS T_BUS BR_STATUS"),
}
"""Columns count from 1, up to the last that an optimal power flow reads."""

REQUIRED_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "gencost": 4, "dcline": 3}

INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | COLUMNS["bus"]
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_gen": dict(list(COLUMNS["gen"].items())[:10])
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | COLUMNS["gen"]
    | _numbered("RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 17),
    "idx_brch": dict(list(COLUMNS["branch"].items())[:11])
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | COLUMNS["branch"]
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | COLUMNS["gencost"] | {"COST": 5},
}
"""The names are in the order of each function's outputs, which is not that of the columns."""
