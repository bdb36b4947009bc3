"""Writes sun.txt with astral 3.2: python3 sun.py 23 > sun.txt. The argument is the step in days."""

import datetime
import sys
import zoneinfo

from astral import Observer, sun

PLACES = [
    ("Europe/Prague", 50.08, 14.42),
    ("America/Guayaquil", -0.18, -78.47),
    ("Australia/Sydney", -33.87, 151.21),
    ("Pacific/Kiritimati", 1.87, -157.43),
    ("Atlantic/Reykjavik", 64.15, -21.94),
    ("Europe/Oslo", 69.65, 18.96),
    ("Antarctica/McMurdo", -77.85, 166.67),
]

for zone, latitude, longitude in PLACES:
    for days in range(10, 365, int(sys.argv[1])):
        date = datetime.date(2026, 1, 1) + datetime.timedelta(days)
        times = []
        for event in (sun.sunrise, sun.sunset):
            try:
                times.append(round(event(Observer(latitude, longitude), date, zoneinfo.ZoneInfo(zone)).timestamp()))
            except ValueError:
                times.append(0)
        print(zone, latitude, longitude, date, *times)
