"""The API and the pages as one application, and running it with its workers."""
