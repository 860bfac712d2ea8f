"""The whole desk on Alma."""
