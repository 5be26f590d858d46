"""The largest inputs that the package takes: far above real use, and within a laptop's memory."""

VESSELS = 2_000
BERTHS = 200
CRANES = 2_000
PERIODS = 10_000
SCENARIOS = 1_000_000
SCENARIO_ROWS = 20_000_000  # scenarios x vessels
HOURS = 1_000_000.0  # any time, counted from Monday 00:00
DEVIATION_HOURS = 2_000.0
AMOUNT = 1e9  # any cost, size, rate or number of moves
FILE_BYTES = 1_000_000_000
SEED = 2**63 - 1
EXCEL_BYTES = 100_000_000  # unpacked
EVENTS_PER_WEEK = 200  # crane failures, or unscheduled calls
GRID_CELLS = 5_000_000  # vessels x periods
TRIALS = 100_000  # of a study
SHIFTS = 2_000  # entries
CHAINS = 10_000
WORKERS = 10_000
LOG_ROWS = 500_000
MOVES_PER_CALL = 100_000  # in a call log
MARKS = 10_000  # bollards of all continuous berths together
MARK_CELLS = 2_000_000  # vessels x marks
STRETCHES = 5_000  # closures of part of a berth, or shallows
TIDE_ROWS = 500_000
QUAY_M = 50_000  # of a quay that is given by its length alone
