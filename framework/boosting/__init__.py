"""The framework of Mitrović and Sheu, written once. A model carries out its steps."""
