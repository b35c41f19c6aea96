"""``--timetable``: days and times as people type them, and the items that overlap."""
