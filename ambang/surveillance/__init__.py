"""Reading case counts from a spreadsheet: cells -> `table` -> `times` and `numbers` -> `series`."""
