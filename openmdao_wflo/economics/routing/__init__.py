"""Cable networks: the router, and the checks on what it makes."""
