"""Lending through SIP2, which most library systems speak."""
