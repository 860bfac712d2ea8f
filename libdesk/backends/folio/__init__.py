"""The whole desk on FOLIO."""
