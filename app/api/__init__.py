"""The HTTP routes: a router a resource."""
