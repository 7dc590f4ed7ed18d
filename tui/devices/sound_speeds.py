"""Speeds of sound in m/s, from the ultrasonic meter's manual, for setting it up."""

from bisect import bisect_right
from typing import NamedTuple

from tui.errors import UsageError


class Material(NamedTuple):
    group: str
    name: str
    speed: float
    viscosity: float | None = None
    """Kinematic; the unit is unconfirmed (mm²/s)."""
    confirmed: bool = False
    """Whether the name is. The speeds are legible."""


# fmt: off
_PIPES = {
    "steel": 3206, "ABS": 2286, "aluminium": 3048, "brass": 2270, "cast iron": 2460,
    "bronze": 2270, "fibreglass": 3430, "glass": 3276, "polyethylene": 1950, "PVC": 2540,
}
_LINERS = {
    "Teflon": 1225, "titanium": 3150, "cement": 4190, "bitumen": 2540, "enamel": 2540,
    "glass": 5970, "plastic": 2280, "polyethylene": 1600, "PTFE": 1450, "rubber": 1600,
}
_LIQUIDS = {
    "acetone": 1190, "methanol": 1121, "ethanol": 1168, "alcohol": 1440, "a ketone": 1310,
    "acetaldehyde": 1180, "ethylene glycol": 1620, "glycerine": 1923, "petrol": 1250,
    "No. 66 petrol": 1171, "No. 80 petrol": 1139, "No. 0 diesel": 1385, "benzene": 1330,
    "ethylbenzene": 1340, "toluene": 1170, "carbon tetrachloride": 938, "kerosene": 1420,
    "petroleum": 1290, "pine oil": 1280, "trichloroethylene": 1050, "Dagang jet fuel": 1298,
    "Daqing No. 0 jet fuel": 1290, "peanut oil": 1472, "castor oil": 1502,
}
_VISCOSITIES = {
    "alcohol": 1.5, "glycerine": 1180, "petrol": 0.80, "toluene": 0.69, "kerosene": 2.3,
    "trichloroethylene": 0.82,
}
_WATER = {
    20: (1482, 1.0), 50: (1543, 0.55), 75: (1554, 0.39), 100: (1543, 0.29), 125: (1511, 0.25),
    150: (1466, 0.21), 175: (1401, 0.18), 200: (1333, 0.15), 225: (1249, 0.14), 250: (1156, 0.12),
}
# Each degree from 0 to 99 °C at one atmosphere. For 94 °C the manual prints 1547.5, which
# lies off the curve and off Marczak's equation.
_WATER_BY_DEGREE = (
    1402.3, 1407.3, 1412.2, 1416.9, 1421.6, 1426.1, 1430.5, 1434.8, 1439.1, 1443.2,
    1447.2, 1451.1, 1454.9, 1458.7, 1462.3, 1465.8, 1469.3, 1472.7, 1476.0, 1479.1,
    1482.3, 1485.3, 1488.2, 1491.1, 1493.9, 1496.6, 1499.2, 1501.8, 1504.3, 1506.7,
    1509.0, 1511.3, 1513.5, 1515.7, 1517.7, 1519.7, 1521.7, 1523.5, 1525.3, 1527.1,
    1528.8, 1530.4, 1532.0, 1533.5, 1534.9, 1536.3, 1537.7, 1538.9, 1540.2, 1541.3,
    1542.5, 1543.5, 1544.6, 1545.5, 1546.4, 1547.3, 1548.1, 1548.9, 1549.6, 1550.3,
    1550.9, 1551.5, 1552.0, 1552.5, 1553.0, 1553.4, 1553.7, 1554.0, 1554.3, 1554.5,
    1554.7, 1554.9, 1555.0, 1555.0, 1555.1, 1555.1, 1555.0, 1554.9, 1554.8, 1554.6,
    1554.4, 1554.2, 1553.9, 1553.6, 1553.2, 1552.8, 1552.4, 1552.0, 1551.5, 1551.0,
    1550.4, 1549.8, 1549.2, 1548.5, 1547.9, 1547.1, 1546.3, 1545.6, 1544.7, 1543.9,
)
# fmt: on

MATERIALS = (
    *(Material("pipe", name, speed) for name, speed in _PIPES.items()),
    *(Material("liner", name, speed) for name, speed in _LINERS.items()),
    *(Material("liquid", name, speed, _VISCOSITIES.get(name)) for name, speed in _LIQUIDS.items()),
    *(Material("liquid", f"water, {at} °C", *water, True) for at, water in _WATER.items()),
)

_WATER_CURVE = [
    *enumerate(_WATER_BY_DEGREE),
    *((celsius, speed) for celsius, (speed, _) in _WATER.items() if celsius >= 100),
]


def water_speed(celsius: float) -> float:
    """Interpolated on a straight line between the table's temperatures."""
    if not 0 <= celsius <= 250:
        raise UsageError("the water table runs from 0 to 250 °C")
    above = min(bisect_right(_WATER_CURVE, celsius, key=lambda row: row[0]), len(_WATER_CURVE) - 1)
    (cold, cold_speed), (warm, warm_speed) = _WATER_CURVE[above - 1 : above + 1]
    return round(cold_speed + (warm_speed - cold_speed) * (celsius - cold) / (warm - cold), 1)
