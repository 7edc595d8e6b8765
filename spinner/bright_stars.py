"""The stars down to magnitude 2.45, so that a plain install needs no catalogue.

Places are for J2000 and magnitudes are V, as published in "The Hipparcos and Tycho Catalogues"
(ESA, 1997) and rounded. A test holds them to the new reduction of Hipparcos.
"""

import functools

import numpy as np

from ..models.stars.sky import ARCSEC_RAD, HIPPARCOS_EPOCH_UNIX_S, YEAR_S, Stars, unit_rows
from .ecliptic import east_north, from_lon_lat

COMPLETE_TO_MAGNITUDE = 2.45

# How much fainter than its listed maximum a variable star may be.
FADING = {
    "Betelgeuse": 1.3,
    "Antares": 0.7,
    "Algol": 1.3,
    "Tiaki": 0.3,
    "Gamma Cas": 0.8,
    "Dschubba": 0.7,
    "Scheat": 0.4,
}

_J2000_UNIX_S = 946_727_936.0

# Name, Hipparcos number, right ascension, declination, magnitude and, where it passes 0.2 arcsec
# a year, the proper motion to the east and to the north.
_TABLE = """\
Sirius,32349,06 45 08.9,-16 42 58,-1.44,-0.55,-1.22
Canopus,30438,06 23 57.1,-52 41 44,-0.62
Alpha Cen,71683,14 39 36.5,-60 50 02,-0.27,-3.68,0.48
Arcturus,69673,14 15 39.7,+19 10 57,-0.05,-1.09,-2.00
Betelgeuse,27989,05 55 10.3,+07 24 25,0.00
Vega,91262,18 36 56.3,+38 47 01,0.03,0.20,0.29
Capella,24608,05 16 41.4,+45 59 53,0.08,0.08,-0.43
Rigel,24436,05 14 32.3,-08 12 06,0.18
Procyon,37279,07 39 18.1,+05 13 30,0.40,-0.72,-1.03
Achernar,7588,01 37 42.8,-57 14 12,0.45
Hadar,68702,14 03 49.4,-60 22 23,0.61
Antares,80763,16 29 24.5,-26 25 55,0.75
Altair,97649,19 50 47.0,+08 52 06,0.76,0.54,0.39
Acrux,60718,12 26 35.9,-63 05 57,0.77
Aldebaran,21421,04 35 55.2,+16 30 33,0.87
Spica,65474,13 25 11.6,-11 09 41,0.98
Pollux,37826,07 45 18.9,+28 01 34,1.16,-0.63,-0.05
Fomalhaut,113368,22 57 39.0,-29 37 20,1.17,0.33,-0.16
Mimosa,62434,12 47 43.3,-59 41 20,1.25
Deneb,102098,20 41 25.9,+45 16 49,1.25
Regulus,49669,10 08 22.3,+11 58 02,1.36,-0.25,0.00
Adhara,33579,06 58 37.5,-28 58 20,1.50
Castor,36850,07 34 35.9,+31 53 18,1.58,-0.21,-0.15
Gacrux,61084,12 31 10.0,-57 06 48,1.59,0.03,-0.26
Dschubba,78401,16 00 20.0,-22 37 18,1.60
Gamma Cas,4427,00 56 42.5,+60 43 00,1.60
Shaula,85927,17 33 36.5,-37 06 14,1.62
Bellatrix,25336,05 25 07.9,+06 20 59,1.64
Elnath,25428,05 26 17.5,+28 36 27,1.65
Miaplacidus,45238,09 13 12.0,-69 43 02,1.67
Alnilam,26311,05 36 12.8,-01 12 07,1.69
Alnair,109268,22 08 14.0,-46 57 40,1.73
Alnitak,26727,05 40 45.5,-01 56 33,1.74
Gamma Vel,39953,08 09 32.0,-47 20 12,1.75
Alioth,62956,12 54 01.7,+55 57 35,1.76
Mirfak,15863,03 24 19.4,+49 51 40,1.79
Kaus Australis,90185,18 24 10.3,-34 23 05,1.79
Dubhe,54061,11 03 43.7,+61 45 04,1.81
Wezen,34444,07 08 23.5,-26 23 36,1.83
Alkaid,67301,13 47 32.4,+49 18 48,1.85
Avior,41037,08 22 30.8,-59 30 34,1.86
Sargas,86228,17 37 19.1,-42 59 52,1.86
Menkalinan,28360,05 59 31.7,+44 56 51,1.90
Atria,82273,16 48 39.9,-69 01 40,1.91
Alhena,31681,06 37 42.7,+16 23 57,1.93
Alsephina,42913,08 44 42.2,-54 42 32,1.93
Peacock,100751,20 25 38.9,-56 44 06,1.94
Polaris,11767,02 31 49.1,+89 15 51,1.97
Mirzam,30324,06 22 42.0,-17 57 21,1.98
Alphard,46390,09 27 35.2,-08 39 31,1.99
Tiaki,112122,22 42 40.1,-46 53 04,2.00
Hamal,9884,02 07 10.4,+23 27 45,2.01,0.19,-0.15
Algieba,50583,10 19 58.4,+19 50 29,2.01,0.31,-0.15
Diphda,3419,00 43 35.4,-17 59 12,2.04,0.23,0.03
Nunki,92855,18 55 15.9,-26 17 48,2.05
Menkent,68933,14 06 40.9,-36 22 12,2.06,-0.52,-0.52
Alpheratz,677,00 08 23.3,+29 05 26,2.07,0.14,-0.16
Mirach,5447,01 09 43.9,+35 37 14,2.07,0.18,-0.11
Saiph,27366,05 47 45.4,-09 40 11,2.07
Kochab,72607,14 50 42.3,+74 09 20,2.07
Rasalhague,86032,17 34 56.1,+12 33 36,2.08,0.11,-0.22
Algol,14576,03 08 10.1,+40 57 20,2.09
Almach,9640,02 03 54.0,+42 19 47,2.10
Denebola,57632,11 49 03.6,+14 34 19,2.14,-0.50,-0.11
Gamma Cen,61932,12 41 31.0,-48 57 36,2.20
Naos,39429,08 03 35.0,-40 00 11,2.21
Aspidiske,45556,09 17 05.4,-59 16 31,2.21
Alphecca,76267,15 34 41.3,+26 42 53,2.22
Suhail,44816,09 07 59.8,-43 25 57,2.23
Mizar,65378,13 23 55.5,+54 55 31,2.23
Sadr,100453,20 22 13.7,+40 15 24,2.23
Schedar,3179,00 40 30.4,+56 32 14,2.24
Eltanin,87833,17 56 36.4,+51 29 20,2.24
Mintaka,25930,05 32 00.4,-00 17 57,2.25
Caph,746,00 09 10.7,+59 08 59,2.28,0.52,-0.18
Epsilon Cen,66657,13 39 53.3,-53 27 59,2.29
Larawag,82396,16 50 09.8,-34 17 36,2.29,-0.61,-0.26
Alpha Lup,71860,14 41 55.8,-47 23 18,2.30
Scheat,113881,23 03 46.5,+28 04 58,2.31,0.19,0.14
Eta Cen,71352,14 35 30.4,-42 09 28,2.33
Merak,53910,11 01 50.5,+56 22 57,2.34
Izar,72105,14 44 59.2,+27 04 27,2.35
Enif,107315,21 44 11.2,+09 52 30,2.38
Kappa Sco,86670,17 42 29.3,-39 01 48,2.39
Ankaa,2081,00 26 17.1,-42 18 22,2.40,0.23,-0.35
Phecda,58001,11 53 49.8,+53 41 41,2.41
Sabik,84012,17 10 22.7,-15 43 30,2.43
Aludra,35904,07 24 05.7,-29 18 11,2.45
Alderamin,105199,21 18 34.8,+62 35 08,2.45
Markeb,45941,09 22 06.8,-55 00 38,2.47
Zeta Cen,68002,13 55 32.4,-47 17 18,2.55
"""


@functools.cache
def bright_stars() -> tuple[tuple[str, ...], Stars]:
    """Their names, and the stars in the same order."""
    rows = [line.split(",") for line in _TABLE.splitlines()]
    places = np.array([from_lon_lat(15 * _sixtieths(row[2]), _sixtieths(row[3])) for row in rows])
    motions_rad_yr = ARCSEC_RAD * np.array(
        [
            np.array(row[5:] or (0, 0), dtype=float) @ east_north(place)
            for row, place in zip(rows, places, strict=True)
        ]
    )
    years = (HIPPARCOS_EPOCH_UNIX_S - _J2000_UNIX_S) / YEAR_S
    stars = Stars(
        np.array([int(row[1]) for row in rows], dtype=np.int32),
        np.array([float(row[4]) for row in rows]),
        unit_rows(places + years * motions_rad_yr),
        motions_rad_yr,
    )
    return tuple(row[0] for row in rows), stars


def _sixtieths(text: str) -> float:
    whole, minutes, seconds = map(float, text[text[0] in "+-" :].split())
    return (-1 if text[0] == "-" else 1) * (whole + minutes / 60 + seconds / 3600)
