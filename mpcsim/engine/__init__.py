"""The round engine, which both simulated models stand on."""
