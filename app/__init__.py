"""The REST service and the command line. Private: it installs as `_scuc_app`."""
