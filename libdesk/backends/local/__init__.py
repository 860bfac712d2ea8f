"""The embedded library and the desk's own journal, in SQLite."""
