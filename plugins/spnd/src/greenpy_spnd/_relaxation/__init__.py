"""A relaxation that ignores shortest paths: each cut of the network must carry its traffic."""
