"""Edits to a request, as data, as flags or as tables, so that nobody edits its JSON by hand."""
