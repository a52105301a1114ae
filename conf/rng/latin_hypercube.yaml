name: latin_hypercube
