"""The five VoySearch lookups over HTTP."""
