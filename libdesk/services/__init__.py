"""What staff do. The rules live here."""
