"""The HOLLIS mobile API: libraries and archives, search and availability."""
