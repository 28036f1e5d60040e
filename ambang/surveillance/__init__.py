"""Reading case counts from a spreadsheet: cells -> `table` -> `times` and `decimals` -> `series`."""
