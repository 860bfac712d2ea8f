"""One package for each system that libdesk speaks to."""
