"""How large a graph may be unless the user says otherwise. `--help` imports this, so it stays light."""

DEFAULT_MAX_VERTICES = 200_000_000
