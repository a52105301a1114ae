name: inversion
