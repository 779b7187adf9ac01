"""All that knows Ray: its guarded start, clusters, actors, and the mail between them."""
