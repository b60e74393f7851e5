"""The specimens of Carmo's staircase test, as a table."""

# Level: (specimens, failures).
CARMO = {410: (2, 0), 415: (3, 1), 420: (5, 3), 425: (2, 1), 430: (1, 1)}
ROWS = [(s, int(i < failures)) for s, (tested, failures) in CARMO.items() for i in range(tested)]
HEAD = "stress [MPa],failed\n"
TABLE = HEAD + "".join(f"{stress},{failed}\n" for stress, failed in ROWS)
