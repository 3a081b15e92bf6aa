"""Running a schedule through a day, with each period decided from the errors up to it alone."""
