"""The whole desk on Koha."""
