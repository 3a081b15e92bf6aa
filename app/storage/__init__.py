"""The database: its tables and migration, the queue, and the keys and datasets in it."""
