"""The canvas and the axes that all figures share."""
