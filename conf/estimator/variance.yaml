name: variance
