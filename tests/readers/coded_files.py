"""Made-up ARINC 424, X-Plane, openAIP and obstacle files."""


def record(*fields):
    """An ARINC 424 line from (column counted from 1, text) pairs."""
    line = " " * 132
    for column, text in fields:
        line = line[: column - 1] + text + line[column - 1 + len(text) :]
    return line


def leg(sequence, route, fix, code, *fields):
    place = [(30, fix), (35, "K2PC")] if fix else []
    return record(
        (1, "SUSAP KXYZK2DTEST1"), (20, route), (27, sequence), (39, "0"), (48, code), *place, *fields
    )


def waypoint(name, position):
    return record((1, "SUSAP KXYZK2C"), (14, name), (20, "K20"), (33, position))


ARINC = "\n".join(
    [
        record((1, "SUSAP KXYZK2A"), (22, "0"), (33, "N34000000W118000000"), (52, "W0100")),
        waypoint("ALPHA", "N34030000W118000000"),
        waypoint("BRAVO", "N34060000W117562300"),
        waypoint("CENTR", "N34030000W117562300"),
        waypoint("DELTA", "N34060000W117300000"),
        leg("010", "4RW01B", "", "VA", (71, "0100"), (83, "+ 00500")),
        leg("020", "4RW01B", "ALPHA", "DF", (40, "EY"), (100, "210"), (118, "-")),
        leg("030", "4RW01B", "BRAVO", "RF", (44, "R"), (107, "CENTR"), (113, "K2PC"), (83, "B FL10005000")),
        leg("010", "6DELTA", "BRAVO", "IF"),
        leg("020", "6DELTA", "DELTA", "TF", (83, "- 12000")),
    ]
)


def conventional(sequence, code, fix, *fields):
    """A leg of runway 09 that refers to the VOR ABC."""
    place = [(30, fix), (35, "K2D " if fix == "ABC" else "K2PC")] if fix else []
    return leg(sequence, "1RW09", "", code, (51, "ABC K2"), (79, "D"), *place, *fields)


# The station is aligned 5 degrees east, and the airport 10 degrees west.
STATION = record((1, "SUSAD"), (14, "ABC"), (20, "K20"), (33, "N34000000W118000000"), (75, "E0050"))
CONVENTIONAL = "\n".join(
    [
        STATION,
        *ARINC.split("\n")[:5],
        conventional("010", "VD", "", (71, "1000"), (75, "0030")),
        conventional("020", "CR", "", (63, "0400"), (71, "3550")),
        conventional("030", "FD", "ABC", (71, "0400"), (75, "0100"), (83, "+ 04000")),
        conventional("040", "FC", "ABC", (71, "0400"), (75, "0200")),
        conventional("050", "AF", "DELTA", (40, "EE"), (44, "R")),
    ]
)


def xplane(kind, sequence, route, name, transition, fix, code, more=()):
    """`more` has further fields by their place in the line. A fix is its name, region and section."""
    fields = dict(enumerate([sequence, route, name, transition, *fix.split()])) | {11: code} | dict(more)
    return f"{kind}:{','.join(fields.get(place, ' ') for place in range(38))};\n"


XPLANE = "".join(
    [
        xplane(
            "SID",
            "010",
            "2",
            "ONE1A",
            "RW24",
            "",
            "CD",
            {13: "ABC", 14: "EH", 15: "D", 20: "2380", 21: "0040"},
        ),
        xplane(
            "SID", "020", "2", "ONE1A", "RW24", "EH901 EH P C", "DF", {8: "EY  ", 9: "L", 26: "-", 27: "220"}
        ),
        xplane(
            "SID",
            "030",
            "2",
            "ONE1A",
            "RW24",
            "OUTER EH E A",
            "TF",
            {8: "EE  ", 22: "B", 23: "FL090", 24: "FL060"},
        ),
        xplane("STAR", "010", "5", "TWO1A", "ALL", "OUTER EH E A", "IF", {22: "-", 23: "FL100"}),
        xplane("STAR", "020", "5", "TWO1A", "ALL", "EH901 EH P C", "TF", {8: "EE  "}),
        xplane("APPCH", "010", "D", "D06-Y", " ", "EH901 EH P C", "IF", {8: "E  F", 22: "+", 23: "02000"}),
        xplane("APPCH", "020", "D", "D06-Y", " ", "ABC EH D", "TF", {8: "VY M", 28: "-320"}),
        xplane("APPCH", "030", "D", "D06-Y", " ", "OUTER EH E A", "DF", {8: "EEM "}),
        "PRDAT:A,LPV, , , , ;\n",
        "RWY:RW06 ,     ,      ,-0011, ,    , ,055;N52172078,E004441401,0820;\n",
        "RWY:RW24 ,     ,      ,-0012, ,    , ,   ;N52181656,E004463907,0000;\n",
    ]
)
EARTH_FIX = """I
1101 Version - data cycle 2403, build 1
 52.24 4.61 EH901 EHAM EH 2105431
 52.00 4.00 EH901 EHRD EH 2105431
 51.90 4.70 OUTER ENRT EH 2105431
 52.20 4.70 OUTER ENRT EB 2105431
99
"""
EARTH_NAV = """I
1150 Version - data cycle 2403, build 1
 2 52.5 4.5 0 350 50 0.0 ABC ENRT EH MADE UP NDB
 3 52.30 4.76 0 11300 130 2.0 ABC ENRT EH MADE UP VOR/DME
12 52.301 4.76 0 11300 130 0.0 ABC ENRT EH MADE UP VOR/DME
 6 52.3 4.7 0 11000 10 300057.0 IAB EHAM EH 06 GS
99
"""


def obstacle(number, minutes, kind, top_ft):
    where = f"22 {minutes} 00.00N 114 00 36.00E"
    start = f"99-{number:06} O US XX {'NO WHERE 2':16} {where} {kind:18}"
    return f"{start} 1 00100 {top_ft:05} R 1 A M {'':14} A 2020100\n"


OBSTACLES = (
    "  CURRENCY DATE = 01/01/26\n" + f"{'':35}LATITUDE     LONGITUDE\nOAS#      V CO ST CITY\n{'-' * 127}\n"
) + "".join(obstacle(number, 10 + number, "T-L TWR", 900 - 50 * number) for number in range(10))


def aip(
    category, top='REFERENCE="MSL"><ALT UNIT="F">3000', polygon="114.05 22.3, 114.05 22.333333, 114 22.333333"
):
    return (
        f'<ASP CATEGORY="{category}"><NAME>{category}</NAME><ALTLIMIT_TOP {top}</ALT></ALTLIMIT_TOP>\n'
        '<ALTLIMIT_BOTTOM REFERENCE="GND"><ALT UNIT="F">0</ALT></ALTLIMIT_BOTTOM>\n'
        f"<GEOMETRY><POLYGON>{polygon}</POLYGON></GEOMETRY></ASP>\n"
    )


def aip_file(*airspaces):
    return (
        f'<OPENAIP xmlns="https://www.openaip.net">\n<AIRSPACES>\n{"".join(airspaces)}</AIRSPACES></OPENAIP>'
    )


def boundary(kind, sequence, via, vertex="", centre="", radius="", limits=""):
    head = f"SUSAURK2{kind:11}A{sequence:04}0L    {via:2}{vertex:19}{centre:19}{radius:4}"
    return f"{head:81}{limits:42}000012401\n"


MIDDLE, NORTH, SOUTH = "N22190000E114020000", "N22210040E114020000", "N22165960E114020000"
SPECIAL_USE = "".join(
    [
        boundary("P1", 10, "CE", "", MIDDLE, "0020", "GND  A01500AP-1"),
        boundary("R2", 10, "R", NORTH, MIDDLE, "0020", "02000MFL180MR-2"),
        boundary("R2", 20, "HE", SOUTH),
        boundary("W3", 10, "G", SOUTH, limits="GND  AUNLTD W-3"),
        boundary("W3", 20, "L", NORTH, MIDDLE, "0020"),
        boundary("W3", 30, "GE", SOUTH),
        boundary("MBIG", 10, "CE", "", MIDDLE, "0200", "00500A17999MBIG MOA"),
    ]
)
