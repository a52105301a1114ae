name: philox
