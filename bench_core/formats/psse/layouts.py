"""The sections that each version of a .raw file has, and the fields of their records.

From version 30 they are as PSS/E's own files show them, and before as MATPOWER reads them.
"""

VERSIONS = range(23, 37)
HEADER = "IC=0 SBASE=100 REV XFRRAT NXFRAT BASFRQ=0"
IMPEDANCES = "R1-2=0 X1-2 SBASE1-2 R2-3=0 X2-3 SBASE2-3 R3-1=0 X3-1 SBASE3-1"
TEXT_FIELDS = {"NAME", "ID", "CKT", "RMIDNT", "METER", "MODEL", "RSETNAM", "DESCRIPTION"}
"""All other fields hold numbers."""

_RATINGS = f"RATEA=0 {'_ ' * 11}"
_END_SHUNTS = "GI=0 BI=0 GJ=0 BJ=0 ST=1"
_GENERATOR = "I ID=1 PG=0 QG=0 QT=9999 QB=-9999 VS=1 IREG {} MBASE ZR=0 ZX=1 RT=0 XT=0 GTAP=1 "
_GENERATOR += "STAT=1 RMPCT PT=9999 PB=-9999 {} O1 F1 O2 F2 O3 F3 O4 F4 WMOD=0"
_SWITCHED = "VSWHI VSWLO SWREM"

_LAYOUTS: dict[str, dict[int, str | None]] = {
    "system-wide": {34: "NAME"},
    "bus": {
        23: "I IDE=1 PL=0 QL=0 GL=0 BL=0 AREA VM=1 VA=0 NAME BASKV=0 ZONE",
        24: "I NAME BASKV=0 IDE=1 GL=0 BL=0 AREA ZONE VM=1 VA=0 OWNER",
        31: "I NAME BASKV=0 IDE=1 AREA ZONE OWNER VM=1 VA=0 NVHI=1.1 NVLO=0.9",
    },
    "load": {
        24: "I ID STATUS=1 AREA ZONE PL=0 QL=0 IP=0 IQ=0 YP=0 YQ=0 OWNER SCALE INTRPT "
        "DGENP=0 DGENQ=0 DGENF=0"
    },
    "fixed shunt": {31: "I ID STATUS=1 GL=0 BL=0"},
    "voltage droop control": {36: "NAME STATUS REGBUS"},
    "generator": {23: _GENERATOR.format("", ""), 35: _GENERATOR.format("NREG", "BASLOD")},
    "rating set": {36: f"NAME DESCRIPTION {_RATINGS}"},
    "branch": {
        23: f"I J CKT R=0 X B=0 RATEA=0 RATEB RATEC RATIO=0 ANGLE=0 {_END_SHUNTS}",
        28: f"I J CKT R=0 X B=0 RATEA=0 RATEB RATEC {_END_SHUNTS}",
        34: f"I J CKT R=0 X B=0 NAME {_RATINGS} {_END_SHUNTS}",
    },
    "switching device": {
        34: f"I J CKT X=0.0001 {_RATINGS} STAT=1",
        36: "I J CKT X=0.0001 RSETNAM STAT=1",
    },
    "transformer adjustment": {23: "I J CKT ICONT RMA RMI VMA VMI STEP TAB=0", 28: None},
    "transformer": {28: "I J K=0 CKT CW=1 CZ=1 CM=1 MAG1=0 MAG2=0 NMETR NAME STAT=1"},
    "area": {23: "I ISW PDES PTOL NAME"},
    "two-terminal DC line": {23: "NAME MDC=0 RDC SETVL VSCHD VCMOD RCOMP DELTI METER _ _ _"},
    "VSC DC line": {29: "NAME MDC=1 RDC O1 F1 O2 F2 O3 F3 O4 F4"},
    "impedance correction": {23: "I" + " _" * 22},
    "multi-terminal DC line": {23: "NAME NCONV NDCBS NDCLN MDC=0 VCONV VCMOD VCONVN _ _ _"},
    "multi-section line": {23: "I J ID" + " _" * 10},
    "zone": {23: "I NAME"},
    "inter-area transfer": {23: "I J ID PTRAN"},
    "owner": {23: "I NAME"},
    "FACTS device": {23: "NAME I J=0 MODE=1 PDES QDES VSET SHMX TRMX VTMN VTMX"},
    "switched shunt": {
        23: f"I MODSW=1 {_SWITCHED} BINIT=0 N1 B1",
        28: f"I MODSW=1 {_SWITCHED} RMIDNT BINIT=0 N1 B1",
        30: f"I MODSW=1 {_SWITCHED} RMPCT RMIDNT BINIT=0 N1 B1",
        32: f"I MODSW=1 ADJM STAT=1 {_SWITCHED} RMPCT RMIDNT BINIT=0 N1 B1",
        35: f"I ID MODSW=1 ADJM STAT=1 {_SWITCHED} NREG RMPCT RMIDNT BINIT=0",
    },
    "GNE device": {32: "NAME MODEL NTERM I"},
    "induction machine": {
        32: "I ID STAT=1 SCODE DCODE AREA ZONE OWNER TCODE BCODE MBASE",
        36: "I ID STAT=1 SCODE DCODE AREA ZONE OWNER NAME TCODE BCODE",
    },
}
"""By section, its layout from each version on, with PSS/E's defaults for what is left out."""


def sections(version: int) -> dict[str, str]:
    """The layout of each section, in the file's order, up to the substations."""
    order = list(_LAYOUTS)
    if version < 31:
        order.remove("switched shunt")
        order.insert(order.index("impedance correction"), "switched shunt")
    found = {}
    for section in order:
        since = [first for first in _LAYOUTS[section] if first <= version]
        if since and (layout := _LAYOUTS[section][since[-1]]):
            found[section] = layout
    return found


def winding(version: int) -> str:
    ratings = "_ " * (11 if version >= 34 else 2)
    node = "NODE" if version >= 35 else ""
    return f"WINDV NOMV=0 ANG=0 RATA=0 {ratings} COD=0 CONT {node} RMA RMI VMA VMI NTP TAB=0"
