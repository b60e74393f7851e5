"""Modelled PRNSOL and NLIST listings of Ansys."""

ROWS = [
    "       7  0.74140E+007-0.22242E+007  0.0000     -0.46566E-009  4.8423    -0.12345-100",
    "       2 -11.000     -12.000     -13.000     -14.000     -15.000     -16.000    ",
]
NLIST = """
 LIST ALL SELECTED NODES.   DSYS=      0
 SORT TABLE ON  NODE  NODE  NODE

    NODE        X             Y             Z           THXY     THYZ     THZX
        2   1.0000       -2.0000        3.0000          0.00     0.00     0.00
        5   9.0000        9.0000        9.0000          0.00     0.00     0.00
        7   4.0000        5.0000      -0.60000E-001     0.00     0.00     0.00
"""


def row(node, xx):
    return f"{node:8d}{xx:12.4f}" + "  0.0000    " * 5


def page(rows, step=1, material=None):
    note = f"  NODAL RESULTS ARE FOR MATERIAL   {material}\n" if material else ""
    return f"""1
 ***** ANSYS - ENGINEERING ANALYSIS SYSTEM  RELEASE 15.0     *****
 00000000          VERSION=WINDOWS x64   10:41:07  MAR 03, 2015 CP=      0.406

 3D bracket

  ***** POST1 NODAL STRESS LISTING *****

  LOAD STEP=     {step}  SUBSTEP=     4
   TIME=    {step}.5000      LOAD CASE=   0
{note}
  THE FOLLOWING X,Y,Z VALUES ARE IN GLOBAL COORDINATES

    NODE    SX          SY          SZ          SXY         SYZ         SXZ
""" + "".join(f"{line}\n" for line in rows)


def listing(*pages):
    extremes = " NODE  " + "         2" * 6 + "\n VALUE " + " -99.000   " * 6 + "\n"
    footer = f"\n MINIMUM VALUES\n{extremes}\n MAXIMUM VALUES\n{extremes}"
    return "\n PRINT S    NODAL SOLUTION PER NODE\n" + "".join(pages) + footer
