name: ks
