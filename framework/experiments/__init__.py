"""Sweeps over the options of `match`: running them, storing them, and reporting what they measured."""
