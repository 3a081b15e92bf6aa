"""The web page. `view` and `rendering` need no server, so `scuc report` shares them."""
