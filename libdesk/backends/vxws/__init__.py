"""Voyager's web services, through which requests are placed, cancelled and renewed."""
