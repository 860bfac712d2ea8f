"""MetaLib's X-Server: reading a patron's e-shelf."""
