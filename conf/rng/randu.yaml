name: randu
