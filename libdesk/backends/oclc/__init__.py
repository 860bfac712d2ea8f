"""OCLC WMS Collection Management: local holdings records."""
