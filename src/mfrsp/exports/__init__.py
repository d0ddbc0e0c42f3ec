"""The timetable for crews and the public: a workbook to print and edit, and calendars."""
