"""Do the tests cover the service? One file for each topic, and one that judges."""
