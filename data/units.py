"""One of each unit, in SI: multiply to come in (`3000 * FT`), divide to go out (`height_m / FT`)."""

FT = 0.3048
NM = 1852.0
KT = NM / 3600.0
LB = 0.45359237
G0 = 9.80665
LBF = LB * G0
