"""A linear program that bounds a node: every cut must carry the traffic that has to cross it."""
