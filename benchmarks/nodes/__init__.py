"""Runs on clusters of network namespaces, and a cost model, fitted to some and tested on the others."""
