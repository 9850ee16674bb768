* Written by stabench: estuary_no-nadir_free_copper_44d93c4594df
* Minimise the expected cost. In a name, @ comes before the node of the scenario tree.
* This file holds the whole model.
NAME        stabench
ROWS
 N  Obj     
 L  dispatch.Steam.row@0
 L  dispatch.Steam.row@0#2
 L  dispatch.Gas.row@0
 L  dispatch.Gas.row@0#2
 L  dispatch.Diesel.row@0
 L  dispatch.Diesel.row@0#2
 L  dispatch.Cliff.row@0
 E  commitment.Steam.row@0
 L  commitment.Steam.row@0#2
 L  commitment.Steam.row@0#3
 E  commitment.Gas.row@0
 L  commitment.Gas.row@0#2
 L  commitment.Gas.row@0#3
 E  commitment.Diesel.row@0
 L  commitment.Diesel.row@0#2
 L  commitment.Diesel.row@0#3
 L  storage.Quay.row@0
 L  storage.Quay.row@0#2
 E  storage.Quay.row@0#3
 L  storage.Quay.row@0#4
 L  storage.Quay.row@0#5
 L  support.row@0
 L  support.row@0#2
 L  frequency.row@0
 L  frequency.row@0#2
 L  frequency.row@0#3
 L  frequency.row@0#4
 L  frequency.row@0#5
 L  frequency.row@0#6
 E  network.row@0
 L  capacity.row@0
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    on.Steam@0  Obj       1175
    on.Steam@0  dispatch.Steam.row@0  -20
    on.Steam@0  dispatch.Steam.row@0#2  -65
    on.Steam@0  commitment.Steam.row@0  1
    on.Steam@0  commitment.Steam.row@0#2  -1
    on.Steam@0  commitment.Steam.row@0#3  1
    on.Steam@0  support.row@0#2  0.0024000000000000002
    on.Steam@0  frequency.row@0  -17.280000000000001
    on.Steam@0  frequency.row@0#3  -17.280000000000001
    on.Steam@0  frequency.row@0#5  -17.280000000000001
    on.Steam@0  network.row@0  25
    on.Steam@0  capacity.row@0  -90
    MARK0001  'MARKER'                 'INTEND'
    p_above_min.Steam@0  Obj       35
    p_above_min.Steam@0  dispatch.Steam.row@0#2  1
    p_above_min.Steam@0  network.row@0  1
    unit_pfr.Steam@0  Obj       1
    unit_pfr.Steam@0  dispatch.Steam.row@0  1
    unit_pfr.Steam@0  dispatch.Steam.row@0#2  1
    unit_pfr.Steam@0  frequency.row@0#2  -1
    unit_pfr.Steam@0  frequency.row@0#4  -1
    unit_pfr.Steam@0  frequency.row@0#6  -1
    MARK0002  'MARKER'                 'INTORG'
    on.Gas@0  Obj       700
    on.Gas@0  dispatch.Gas.row@0  -20
    on.Gas@0  dispatch.Gas.row@0#2  -50
    on.Gas@0  commitment.Gas.row@0  1
    on.Gas@0  commitment.Gas.row@0#2  -1
    on.Gas@0  commitment.Gas.row@0#3  1
    on.Gas@0  support.row@0#2  0.0013333333333333335
    on.Gas@0  frequency.row@0  -9.6000000000000014
    on.Gas@0  frequency.row@0#3  -9.6000000000000014
    on.Gas@0  frequency.row@0#5  -9.6000000000000014
    on.Gas@0  network.row@0  10
    on.Gas@0  capacity.row@0  -60
    MARK0003  'MARKER'                 'INTEND'
    p_above_min.Gas@0  Obj       55
    p_above_min.Gas@0  dispatch.Gas.row@0#2  1
    p_above_min.Gas@0  network.row@0  1
    unit_pfr.Gas@0  Obj       1.5
    unit_pfr.Gas@0  dispatch.Gas.row@0  1
    unit_pfr.Gas@0  dispatch.Gas.row@0#2  1
    unit_pfr.Gas@0  frequency.row@0#2  -1
    unit_pfr.Gas@0  frequency.row@0#4  -1
    unit_pfr.Gas@0  frequency.row@0#6  -1
    MARK0004  'MARKER'                 'INTORG'
    on.Diesel@0  Obj       420
    on.Diesel@0  dispatch.Diesel.row@0  -12
    on.Diesel@0  dispatch.Diesel.row@0#2  -26
    on.Diesel@0  commitment.Diesel.row@0  1
    on.Diesel@0  commitment.Diesel.row@0#2  -1
    on.Diesel@0  commitment.Diesel.row@0#3  1
    on.Diesel@0  support.row@0#2  0.00040000000000000002
    on.Diesel@0  frequency.row@0  -2.8800000000000003
    on.Diesel@0  frequency.row@0#3  4
    on.Diesel@0  frequency.row@0#4  4
    on.Diesel@0  frequency.row@0#5  -2.8800000000000003
    on.Diesel@0  network.row@0  4
    on.Diesel@0  capacity.row@0  -30
    MARK0005  'MARKER'                 'INTEND'
    p_above_min.Diesel@0  Obj       90
    p_above_min.Diesel@0  dispatch.Diesel.row@0#2  1
    p_above_min.Diesel@0  frequency.row@0#3  1
    p_above_min.Diesel@0  frequency.row@0#4  1
    p_above_min.Diesel@0  network.row@0  1
    unit_pfr.Diesel@0  Obj       2
    unit_pfr.Diesel@0  dispatch.Diesel.row@0  1
    unit_pfr.Diesel@0  dispatch.Diesel.row@0#2  1
    unit_pfr.Diesel@0  frequency.row@0#2  -1
    unit_pfr.Diesel@0  frequency.row@0#6  -1
    p.Cliff@0  dispatch.Cliff.row@0  1
    p.Cliff@0  network.row@0  1
    unit_pfr.Cliff@0  Obj       4
    unit_pfr.Cliff@0  dispatch.Cliff.row@0  1
    unit_pfr.Cliff@0  frequency.row@0#2  -1
    unit_pfr.Cliff@0  frequency.row@0#4  -1
    unit_pfr.Cliff@0  frequency.row@0#6  -1
    p.Weir@0  frequency.row@0#5  1
    p.Weir@0  frequency.row@0#6  1
    p.Weir@0  network.row@0  1
    shed@0    Obj       5000
    shed@0    network.row@0  1
    shed@0    capacity.row@0  -1
    MARK0006  'MARKER'                 'INTORG'
    start.Steam@0  Obj       900
    start.Steam@0  commitment.Steam.row@0  -1
    start.Steam@0  commitment.Steam.row@0#2  1
    stop.Steam@0  commitment.Steam.row@0  1
    stop.Steam@0  commitment.Steam.row@0#3  1
    start.Gas@0  Obj       200
    start.Gas@0  commitment.Gas.row@0  -1
    start.Gas@0  commitment.Gas.row@0#2  1
    stop.Gas@0  commitment.Gas.row@0  1
    stop.Gas@0  commitment.Gas.row@0#3  1
    start.Diesel@0  Obj       40
    start.Diesel@0  commitment.Diesel.row@0  -1
    start.Diesel@0  commitment.Diesel.row@0#2  1
    stop.Diesel@0  commitment.Diesel.row@0  1
    stop.Diesel@0  commitment.Diesel.row@0#3  1
    MARK0007  'MARKER'                 'INTEND'
    storage.Quay.var@0  storage.Quay.row@0  1
    storage.Quay.var@0  storage.Quay.row@0#3  -0.92000000000000004
    storage.Quay.var@0  storage.Quay.row@0#4  -1
    storage.Quay.var@0  storage.Quay.row@0#5  -0.16666666666666666
    storage.Quay.var@0  support.row@0  -1
    storage.Quay.var@0  support.row@0#2  -0.16666666666666666
    storage.Quay.var@0  network.row@0  -1
    storage.Quay.var@0#2  storage.Quay.row@0#2  1
    storage.Quay.var@0#2  storage.Quay.row@0#3  1.0869565217391304
    storage.Quay.var@0#2  storage.Quay.row@0#4  1
    storage.Quay.var@0#2  storage.Quay.row@0#5  0.16666666666666666
    storage.Quay.var@0#2  support.row@0  1
    storage.Quay.var@0#2  support.row@0#2  0.16666666666666666
    storage.Quay.var@0#2  network.row@0  1
    MARK0008  'MARKER'                 'INTORG'
    storage.Quay.var@0#3  storage.Quay.row@0  -6
    storage.Quay.var@0#3  storage.Quay.row@0#2  6
    MARK0009  'MARKER'                 'INTEND'
    storage.Quay.var@0#4  storage.Quay.row@0#3  1
    storage.Quay.var@0#4  storage.Quay.row@0#5  -0.92000000000000004
    storage.Quay.var@0#4  support.row@0#2  -0.92000000000000004
    unit_pfr.Quay@0  Obj       0.5
    unit_pfr.Quay@0  storage.Quay.row@0#4  1
    unit_pfr.Quay@0  storage.Quay.row@0#5  0.16666666666666666
    unit_pfr.Quay@0  support.row@0  1
    unit_pfr.Quay@0  support.row@0#2  0.16666666666666666
    unit_pfr.Quay@0  frequency.row@0#2  -1
    unit_pfr.Quay@0  frequency.row@0#4  -1
    unit_pfr.Quay@0  frequency.row@0#6  -1
RHS
    RHS_V     dispatch.Cliff.row@0  32
    RHS_V     commitment.Steam.row@0  1
    RHS_V     commitment.Steam.row@0#3  1
    RHS_V     commitment.Gas.row@0  1
    RHS_V     commitment.Gas.row@0#3  1
    RHS_V     commitment.Diesel.row@0#3  1
    RHS_V     storage.Quay.row@0#2  6
    RHS_V     storage.Quay.row@0#4  6
    RHS_V     storage.Quay.row@0#5  5.5200000000000005
    RHS_V     support.row@0  6
    RHS_V     support.row@0#2  5.519893333333334
    RHS_V     frequency.row@0  -11.231999999999999
    RHS_V     frequency.row@0#2  -11.539999999999999
    RHS_V     frequency.row@0#3  0.76800000000000002
    RHS_V     frequency.row@0#4  0.46000000000000002
    RHS_V     frequency.row@0#6  0.46000000000000002
    RHS_V     network.row@0  92
    RHS_V     capacity.row@0  -47.600000000000001
BOUNDS
 BV BOUND     on.Steam@0
 UP BOUND     p_above_min.Steam@0  65
 UP BOUND     unit_pfr.Steam@0  20
 BV BOUND     on.Gas@0
 UP BOUND     p_above_min.Gas@0  50
 UP BOUND     unit_pfr.Gas@0  20
 BV BOUND     on.Diesel@0
 UP BOUND     p_above_min.Diesel@0  26
 UP BOUND     unit_pfr.Diesel@0  12
 UP BOUND     p.Cliff@0  32
 UP BOUND     unit_pfr.Cliff@0  3
 UP BOUND     p.Weir@0  6.4000000000000004
 UP BOUND     shed@0    92
 BV BOUND     start.Steam@0
 BV BOUND     stop.Steam@0
 BV BOUND     start.Gas@0
 BV BOUND     stop.Gas@0
 BV BOUND     start.Diesel@0
 BV BOUND     stop.Diesel@0
 UP BOUND     storage.Quay.var@0  6
 UP BOUND     storage.Quay.var@0#2  6
 BV BOUND     storage.Quay.var@0#3
 FX BOUND     storage.Quay.var@0#4  0
 UP BOUND     unit_pfr.Quay@0  3
ENDATA
