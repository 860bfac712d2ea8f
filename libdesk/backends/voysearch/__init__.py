"""A catalogue read through the five VoySearch lookups: the original servlet, or `libdesk serve`."""
