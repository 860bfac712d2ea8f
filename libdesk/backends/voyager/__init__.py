"""Ex Libris Voyager: its Oracle database, read only."""
