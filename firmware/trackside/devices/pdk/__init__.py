"""ПДК and ПДК-М: the coded track receiver-decoder."""
