"""Icons, sounds and the sample library."""
