"""The MPC model: machines of S words, any of which may write to any other."""
