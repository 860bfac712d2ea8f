"""Reading and writing MARC and spreadsheets."""
