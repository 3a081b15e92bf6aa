"""From uploaded bytes to stored inputs. This runs in parser processes, away from polls."""
