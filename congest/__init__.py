"""The CONGEST model."""
