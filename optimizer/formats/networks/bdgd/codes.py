"""The BDGD's codes, from the tables of PRODIST module 10 as bdgd2opendss and others transcribe them."""

# TEN: kV between phases.
_KV = (
    "22:1 23:2.3 24:3.2 25:3.6 26:3.785 27:3.8 28:3.848 29:3.985 30:4.16 31:4.2 32:4.207 33:4.368 34:4.56 "
    "35:5 36:6 37:6.6 38:6.93 39:7.96 40:8.67 41:11.4 42:11.9 43:12 44:12.6 45:12.7 46:13.2 47:13.337 "
    "48:13.53 49:13.8 50:13.86 51:14.14 52:14.19 53:14.4 54:14.835 55:15 56:15.2 57:19.053 58:19.919 59:21 "
    "60:21.5 61:22 62:23 63:23.1 64:23.827 65:24 66:24.2 67:25 68:25.8 69:27 70:30 71:33 72:34.5 73:36 74:38 "
    "75:40 76:44 103:11 104:11.5 105:13 106:20"
)
# POT_RTV: a capacitor bank's kvar.
_KVAR = (
    "1:45 2:75 3:100 4:150 5:200 6:300 7:400 8:450 9:500 10:600 11:900 12:1200 13:1512 14:1800 15:2016 "
    "16:2400 17:3000 18:3600 19:4800 20:5400 21:6000 22:7200 23:8400 24:9000 29:4500"
)
KV, KVAR = (
    {code: float(value) for code, value in (pair.split(":") for pair in pairs.split())}
    for pairs in (_KV, _KVAR)
)

# TIP_UNID. Any other unit of UNSEMT is a switch. 27, a repeater fuse, rides through temporary faults.
KINDS = {
    **dict.fromkeys(("22", "23", "24", "25", "46"), "fuse"),
    **dict.fromkeys(("27", "32"), "recloser"),
    **dict.fromkeys(("29", "30", "53"), "breaker"),
    **dict.fromkeys(("35", "36"), "sectionalizer"),
}
REPEATER_FUSE = "27"
BYPASS = "57"  # of a regulator or a capacitor bank
SOLID_BLADE = "LAM"  # in place of a fuse's link
LINKS = {"04H": "0.4H", "05H": "0.5H", "08H": "0.8H"}  # TCAPELFU drops the decimal mark
OPEN = "A"
IN_SERVICE = ("AT", "", "0")  # active, or not stated

# By the first two letters of CLAS_SUB.
SECTORS = {
    "RE": "residential",
    "CO": "commercial",
    "IN": "industrial",
    "RU": "agricultural",
    **dict.fromkeys(("PP", "SP", "IP", "CP"), "public"),
}
