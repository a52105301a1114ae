name: lcg
