"""The frames that the devices' manuals print."""

ACK_ACTION = "01 10 00 06 00 01 E1 C8"

# Device, target, request, reply, value.
READS = [
    ("mfc", "flow", "01 04 00 01 00 02 20 0B", "01 04 04 00 00 41 A0 CB AC", 20.0),
    ("mfc", "setpoint", "01 03 00 0B 00 02 B5 C9", "01 03 04 00 00 41 F0 CA 27", 30.0),
    ("mfc", "total", "01 04 00 03 00 02 81 CB", "01 04 04 EB 89 43 38 2F 68", 184.92),
    ("gc01", "loop3_flow", "01 04 00 13 00 02 80 0E", "01 04 04 00 00 41 A0 CB AC", 20.0),
    ("vfd", "set_frequency output_frequency", "01 03 21 02 00 02 6F F7", "01 03 04 17 70 00 00 FE 5C", 60.0),
    ("laser", "manual_exposure light auto_exposure", "01 03 00 00 00 03 05 CB", "01 03 06 00 01 00 00 00 05 DC B6", 0.5),
    ("laser", "distance1", "01 04 00 00 00 02 71 CB", "01 04 04 FF FA BD 94 9B 5E", -0.344684),
    ("ultrasonic", "flow", "01 04 00 02 00 02 D0 0B", "01 04 04 3F 8C F5 AA F1 54", 1.1012471),
    ("ultrasonic", "holding:27", "01 03 00 1B 00 01 F4 0D", "01 03 02 00 24 B8 5F", 36),
]  # fmt: skip

# Device, what is written, request, reply.
WRITES = [
    ("mfc", "setpoint=30", "01 10 00 0B 00 02 04 00 00 41 F0 82 08", "01 10 00 0B 00 02 30 0A"),
    ("mfc", "zero", "01 10 00 06 00 01 02 00 01 67 F6", ACK_ACTION),
    ("mfc", "clear_total", "01 10 00 06 00 01 02 00 02 27 F7", ACK_ACTION),
    ("mfc", "save", "01 10 00 06 00 01 02 00 04 A7 F5", ACK_ACTION),
    ("mfc", "gas=He", "01 10 00 02 00 01 02 00 04 A6 71", "01 10 00 02 00 01 A0 09"),
    ("mfc", "flow_type=1", "01 10 00 0F 00 01 02 00 01 67 6F", "01 10 00 0F 00 01 31 CA"),
    ("mfc", "address=5", "01 10 00 03 00 01 02 00 05 66 60", "01 10 00 03 00 01 F1 C9"),
    ("mfc", "baud=115200", "01 10 00 04 00 01 02 04 80 A4 B4", "01 10 00 04 00 01 40 08"),
    ("gc01", "mode=1", "01 10 02 39 00 01 02 00 01 41 39", "01 10 02 39 00 01 D0 7C"),
    ("gc01", "loop2_mode=1", "01 10 02 37 00 01 02 00 01 40 17", "01 10 02 37 00 01 B1 BF"),
    ("gc01", "loop3_mode=1", "01 10 02 38 00 01 02 00 01 40 E8", "01 10 02 38 00 01 81 BC"),
    ("gc01", "loop2_setpoint=30", "01 10 01 CD 00 02 04 00 00 41 F0 03 E2", "01 10 01 CD 00 02 D1 CB"),
    ("gc01", "loop3_setpoint=30", "01 10 01 D9 00 02 04 00 00 41 F0 03 1D", "01 10 01 D9 00 02 91 CF"),
    ("vfd", "stop", "01 06 20 00 00 01 43 CA", "01 06 20 00 00 01 43 CA"),
    ("laser", "sample_interval=20", "01 06 00 06 00 14 69 C4", "01 06 00 06 00 14 69 C4"),
    ("ultrasonic", "holding:0=1", "01 10 00 00 00 01 02 00 01 67 90", "01 10 00 00 00 01 01 C9"),
    ("ultrasonic", "save", "01 12 00 A0 00 02 04 00 00 00 A1 99 A5", "01 12 00 A0 00 02 38 2A"),
]  # fmt: skip

# As printed, and as it should be.
MISPRINTS = [
    ("01 10 02 39 00 01 02 00 01 32 09", "01 10 02 39 00 01 02 00 01 41 39"),
    ("01 10 02 39 00 01 D1 07", "01 10 02 39 00 01 D0 7C"),
    ("01 04 00 13 00 02 80 0F", "01 04 00 13 00 02 80 0E"),
    *(
        (f"01 04 04 00 00 41 A0 {crc}", "01 04 04 00 00 41 A0 CB AC")
        for crc in ("B1 C1", "85 21", "DE 8A", "74 26")
    ),
    ("01 10 00 00 00 01 04 00 01 67 90", "01 10 00 00 00 01 02 00 01 67 90"),
]

PAIRS = [(row[2], row[3]) for row in READS + WRITES]

AFD_INFO = (
    b"\x01\x05"
    + b"20220101SMAC00010201001M0301004M066EFF36AF"
    + bytes.fromhex("D08771CF4B40CFBE723A")
)
AFD_DIALECTS = {
    "header-be": "84 FA",
    "header-le": "FA 84",
    "length-be": "90 B1",
    "length-le": "B1 90",
    "command-be": "80 7E",
    "command-le": "7E 80",
}
AFD_CURRENTS = "66 6A 04 04 08 05 07 04 08 05 07 F5 08 0D"
