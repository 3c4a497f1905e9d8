"""Published figures to set beside a study's own.

Table A1 is from den Brinker, Ouweltjes, Rietman, Thackray-Nocera, Crooks and Morice, "Nighttime
Cough Characteristics in Chronic Obstructive Pulmonary Disease Patients", Sensors 2025, 25, 404,
doi:10.3390/s25020404, licensed CC BY 4.0. Its column of figure numbers is left out.
"""

from typing import NamedTuple

CITATION = "den Brinker et al., Sensors 2025, 25, 404, table A1 (doi:10.3390/s25020404, CC BY 4.0)"


class Patient(NamedTuple):
    code: str
    sessions: int
    alerted: bool
    stable: bool
    mean: float
    sd: float


TABLE_A1 = (
    Patient("001", 83, True, False, 85.6, 59.2),
    Patient("002", 48, False, False, 23.3, 40.2),
    Patient("003", 78, True, False, 99.0, 47.8),
    Patient("004", 86, True, False, 43.9, 32.5),
    Patient("006", 61, False, False, 33.5, 30.8),
    Patient("007", 76, False, False, 40.2, 28.6),
    Patient("008", 50, False, False, 16.7, 16.3),
    Patient("009", 133, True, False, 13.7, 19.1),
    Patient("010", 134, True, False, 23.1, 18.9),
    Patient("011", 81, True, False, 12.0, 8.8),
    Patient("014", 79, False, False, 50.7, 17.9),
    Patient("015", 43, False, True, 160.7, 58.1),
    Patient("016", 136, True, False, 11.8, 9.7),
    Patient("017", 120, True, False, 6.3, 14.7),
    Patient("019", 54, True, False, 26.4, 16.7),
    Patient("021", 71, True, False, 165.5, 157.5),
    Patient("022", 59, False, True, 49.6, 29.0),
    Patient("023", 93, True, False, 311.7, 139.3),
    Patient("024", 86, False, False, 13.7, 16.9),
    Patient("025", 138, False, True, 22.5, 17.8),
    Patient("026", 81, True, False, 11.0, 12.3),
    Patient("027", 78, True, False, 4.0, 12.0),
    Patient("028", 73, False, True, 48.8, 13.9),
    Patient("029", 115, False, False, 10.2, 11.3),
    Patient("030", 118, False, False, 78.4, 33.2),
    Patient("031", 38, True, False, 111.8, 96.0),
    Patient("032", 76, True, False, 27.6, 31.2),
    Patient("033", 53, True, False, 18.7, 31.9),
    Patient("034", 82, False, True, 11.9, 7.3),
    Patient("036", 72, True, False, 85.4, 74.8),
    Patient("037", 81, False, False, 21.0, 13.1),
    Patient("040", 81, False, True, 22.5, 14.9),
)
